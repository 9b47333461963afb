//! ASN.1 helpers that the formats share.

use chrono::{Datelike, NaiveDateTime};
use der::asn1::{AnyRef, BitStringRef};
use der::{Decode, Encode, EncodingRules, Header, Reader, Sequence, SliceReader, Tag, Tagged};
use x509_cert::spki::AlgorithmIdentifierRef;
use x509_cert::time::Time;

use crate::base::clock::DateTime;
use crate::base::error::{Error, Reason, Result};
use crate::signatures::math::Signature;

/// A real signature with a time-stamp is nested about 26 levels deep.
const MAX_DEPTH: usize = 40;
const END_OF_CONTENTS: [u8; 2] = [0, 0];

/// The `der` crate's messages are safe to show: they name tags and lengths, and quote no content.
impl From<der::Error> for Error {
    fn from(error: der::Error) -> Self {
        malformed(&format!("It is not CMS: {}", error.kind()))
    }
}

pub fn malformed(hint: &str) -> Error {
    Reason::SignatureMalformed.hint(hint)
}

/// The outer structure of both a certificate and a CRL: a body and its signature.
#[derive(Sequence)]
pub struct Signed<'a> {
    pub body: AnyRef<'a>,
    algorithm: AlgorithmIdentifierRef<'a>,
    value: BitStringRef<'a>,
}

impl Signed<'_> {
    pub fn signature(&self) -> Result<Signature> {
        let body = self.body.to_der()?;
        Signature::from_x509(self.algorithm.oid, &body, self.value.raw_bytes())
    }
}

/// Returns the members of a SET in the order in which they were encoded, without sorting them.
pub fn members(set: AnyRef<'_>) -> Result<Vec<AnyRef<'_>>> {
    set.tag().assert_eq(Tag::Set)?;
    Ok(AnyRef::new(Tag::Sequence, set.value())?.decode_as()?)
}

pub fn time(time: Time) -> DateTime {
    DateTime::UNIX_EPOCH + time.to_unix_duration()
}

/// Parses a GeneralizedTime. OCSP responders and time-stamp authorities may give fractions of a
/// second, which the `der` crate rejects.
pub fn generalized_time(time: AnyRef) -> Result<DateTime> {
    time.tag().assert_eq(Tag::GeneralizedTime)?;
    let parsed =
        NaiveDateTime::parse_from_str(&String::from_utf8_lossy(time.value()), "%Y%m%d%H%M%S%.fZ");
    // chrono also accepts longer years, including ones so large that adding a minute would
    // overflow.
    let parsed = parsed.ok().filter(|time| (0..=9999).contains(&time.year()));
    let parsed = parsed.ok_or_else(|| malformed("It has a time that cannot be read"))?;
    Ok(parsed.and_utc())
}

/// Software that signs a stream writes BER, with indefinite lengths and the content in chunks. The
/// signed parts are DER even then, so this conversion leaves them unchanged.
pub fn ber_to_der(ber: &[u8]) -> Result<Vec<u8>> {
    let mut reader = SliceReader::new_with_encoding_rules(ber, EncodingRules::Ber)?;
    let der = next_as_der(&mut reader, 1)?;
    reader.finish()?;
    Ok(der)
}

fn next_as_der(reader: &mut SliceReader, depth: usize) -> Result<Vec<u8>> {
    let too_deep = || {
        Reason::SignatureOverLimit
            .hint(format!("It must be nested at most {MAX_DEPTH} levels deep"))
    };
    let header = match Header::decode(reader) {
        _ if depth > MAX_DEPTH => return Err(too_deep()),
        Err(error) if error.kind() == der::ErrorKind::NestingDepth => return Err(too_deep()),
        header => header?,
    };
    let contents = reader.read_slice(header.length())?;
    if !header.is_constructed() {
        return Ok(AnyRef::new(header.tag(), contents)?.to_der()?);
    }

    let mut inner = SliceReader::new_with_encoding_rules(contents, EncodingRules::Ber)?;
    let mut rewritten = Vec::new();
    while !inner.is_finished() && contents[usize::try_from(inner.position())?..] != END_OF_CONTENTS
    {
        let child = next_as_der(&mut inner, depth + 1)?;
        if header.tag() == Tag::OctetString {
            // The children are chunks of one string, which DER wants joined.
            rewritten.extend(AnyRef::from_der(&child)?.value());
        } else {
            rewritten.extend(&child);
        }
    }
    Ok(AnyRef::new(header.tag(), &rewritten)?.to_der()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_has_a_year_of_four_digits_and_may_have_a_fraction() {
        let read = |text: &str| {
            let time = generalized_time(AnyRef::new(Tag::GeneralizedTime, text.as_bytes()).ok()?);
            time.ok().map(|time| time.to_rfc3339())
        };
        assert_eq!(
            read("20261221120000Z").as_deref(),
            Some("2026-12-21T12:00:00+00:00")
        );
        assert_eq!(
            read("20261221120000.25Z").as_deref(),
            Some("2026-12-21T12:00:00.250+00:00")
        );
        assert_eq!(read("+262142 1231235959Z"), None);
    }
}
