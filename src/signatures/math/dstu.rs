//! Verifying DSTU 4145 signatures with keys as certificates hold them. The
//! `ua_cryptography_dstu4145` crate wants every number big-endian, but most files have them
//! little-endian.

use der::asn1::{AnyRef, ObjectIdentifier, OctetStringRef, UintRef};
use der::{Choice, Decode, Sequence};
use ua_cryptography_dstu4145::{DomainParameters, POLYNOMIAL_TABLE, Signer, get_polynomial_curve};
use x509_cert::SubjectPublicKeyInfo;

use crate::base::error::{Error, Reason, Result};
use crate::signatures::oid;

/// The curves that Ukraine's authorities use, each with the degree of its field.
const CURVES: [(ObjectIdentifier, u32); 2] = [(oid::DSTU_257, 257), (oid::DSTU_431, 431)];

/// The standard S-box, which is the one that `Gost94UA` uses.
const S_BOX: &str = "a9d6eb45f13c708280c4967b231f5eadf658eba4c037291d38d96bf025ca4e17\
                     f8e9720dc615b43a28975f0bc1dea36438b564ea2c179fd0123e6db8fac57904";

#[derive(Clone, Copy)]
pub enum ByteOrder {
    LittleEndian,
    BigEndian,
}

#[derive(Sequence)]
struct KeyParameters<'a> {
    curve: Curve<'a>,
    s_box: Option<&'a OctetStringRef>,
}

#[derive(Choice)]
enum Curve<'a> {
    Named(ObjectIdentifier),
    Explicit(ExplicitCurve<'a>),
}

#[derive(Sequence)]
struct ExplicitCurve<'a> {
    #[asn1(context_specific = "0", optional = "true")]
    version: Option<u8>,
    field: Field<'a>,
    a: u8,
    b: &'a OctetStringRef,
    order: UintRef<'a>,
    base_point: &'a OctetStringRef,
}

#[derive(Sequence)]
struct Field<'a> {
    degree: u32,
    /// The middle terms of its polynomial: one number, or a sequence of three.
    exponents: AnyRef<'a>,
}

/// Reversing a whole signature turns "r then s, little-endian" into the crate's "s then r,
/// big-endian".
pub fn verify(
    key: &SubjectPublicKeyInfo,
    digest: &[u8],
    signature: &[u8],
    order: ByteOrder,
) -> Result<bool> {
    let key_order = if key.algorithm.oid == oid::DSTU {
        ByteOrder::LittleEndian
    } else {
        ByteOrder::BigEndian
    };
    let curve = curve_of(key, key_order)?;
    let compressed = <&OctetStringRef>::from_der(key.subject_public_key.raw_bytes())?;
    let compressed = key_order.to_big_endian(compressed.as_bytes());
    let Ok(point) = curve.curve().decompress_from_bytes(&compressed) else {
        return Ok(false);
    };
    // Anyone could forge a signature for a point of small order, and `verify_hash` does not check
    // for such a point.
    if curve.validate_public_key(&point).is_err() {
        return Ok(false);
    }

    let digest = ByteOrder::LittleEndian.to_big_endian(digest);
    Ok(Signer::new(&curve).verify_hash(&point, &digest, &order.to_big_endian(signature)))
}

/// Returns the crate's own copy of a standard curve. A certificate's parameters are only compared
/// with it, and never used.
fn curve_of(key: &SubjectPublicKeyInfo, order: ByteOrder) -> Result<DomainParameters> {
    let parameters: KeyParameters = key
        .algorithm
        .parameters
        .as_ref()
        .ok_or(Reason::CurveUnsupported)?
        .decode_as()?;
    if let Some(s_box) = parameters.s_box
        && hex::encode(s_box.as_bytes()) != S_BOX
    {
        return Err(
            Reason::AlgorithmUnsupported.hint("The key has an S-box other than the standard one")
        );
    }

    for (name, degree) in CURVES {
        let standard = get_polynomial_curve(degree).map_err(Error::internal)?;
        let is_match = match &parameters.curve {
            Curve::Named(id) => *id == name,
            Curve::Explicit(curve) => curve.equals(&standard, order),
        };
        if is_match {
            return Ok(standard);
        }
    }
    Err(Reason::CurveUnsupported.into())
}

impl ExplicitCurve<'_> {
    fn equals(&self, standard: &DomainParameters, order: ByteOrder) -> bool {
        let curve = standard.curve();
        let number = |octets: &OctetStringRef| order.to_big_endian(octets.as_bytes());
        self.field.is_standard(curve.field().m())
            && self.a == u8::from(curve.a().is_one())
            && numbers_equal(&number(self.b), &curve.b().to_bytes())
            && numbers_equal(self.order.as_bytes(), &standard.n().to_bytes_be())
            && curve
                .decompress_from_bytes(&number(self.base_point))
                .is_ok_and(|point| point == *standard.base_point())
    }
}

impl Field<'_> {
    fn is_standard(&self, degree: u32) -> bool {
        let mut exponents = match self.exponents.decode_as::<u32>() {
            Ok(only) => vec![only, 0, 0],
            Err(_) => {
                let mut three: Vec<u32> = self.exponents.decode_as().unwrap_or_default();
                three.sort_unstable();
                three
            }
        };
        exponents.insert(0, self.degree);
        self.degree == degree
            && POLYNOMIAL_TABLE
                .iter()
                .any(|&(m, k, j, l)| exponents == [m, k, j, l])
    }
}

impl ByteOrder {
    fn to_big_endian(self, bytes: &[u8]) -> Vec<u8> {
        match self {
            Self::LittleEndian => bytes.iter().rev().copied().collect(),
            Self::BigEndian => bytes.to_vec(),
        }
    }
}

/// Compares two big-endian numbers, ignoring leading zeros.
fn numbers_equal(first: &[u8], second: &[u8]) -> bool {
    let is_zero = |byte: &&u8| **byte == 0;
    first
        .iter()
        .skip_while(is_zero)
        .eq(second.iter().skip_while(is_zero))
}
