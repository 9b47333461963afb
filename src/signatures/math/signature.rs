//! A signature value with its algorithm, whether it signs a document, a certificate, a CRL or an
//! OCSP reply.

use aws_lc_rs::digest::{Digest, SHA256, SHA384, SHA512};
use aws_lc_rs::signature as lc;
use der::Decode;
use der::asn1::{ObjectIdentifier, OctetStringRef};
use x509_cert::SubjectPublicKeyInfo;

use super::dstu;
use super::hash::Hash;
use crate::base::error::{Error, Reason, Result};
use crate::signatures::oid;

#[derive(Clone, Copy)]
enum Scheme {
    Dstu(dstu::ByteOrder),
    Ecdsa,
    Rsa,
}

/// Holds the digest of the signed bytes rather than the bytes, since a CRL can be very large.
pub struct Signature {
    scheme: Scheme,
    hash: Hash,
    digest: Vec<u8>,
    value: Vec<u8>,
}

impl Signature {
    /// A document's signature. `algorithm` may name only the type of key, in which case
    /// `content_hash` is the hash.
    pub fn from_cms(
        algorithm: ObjectIdentifier,
        content_hash: Hash,
        signed: &[u8],
        value: &[u8],
    ) -> Result<Self> {
        let (scheme, hash) = match algorithm {
            oid::EC => (Scheme::Ecdsa, content_hash),
            oid::RSA => (Scheme::Rsa, content_hash),
            _ => scheme_and_hash(algorithm)?,
        };
        Ok(Self {
            scheme,
            hash,
            digest: hash.of(signed),
            value: value.to_vec(),
        })
    }

    /// The signature of a certificate, a CRL or an OCSP reply. There a DSTU value is wrapped in an
    /// extra OCTET STRING.
    pub fn from_x509(algorithm: ObjectIdentifier, signed: &[u8], value: &[u8]) -> Result<Self> {
        let (scheme, hash) = scheme_and_hash(algorithm)?;
        let value = match scheme {
            Scheme::Dstu(_) => <&OctetStringRef>::from_der(value)?.as_bytes(),
            Scheme::Ecdsa | Scheme::Rsa => value,
        };
        Ok(Self {
            scheme,
            hash,
            digest: hash.of(signed),
            value: value.to_vec(),
        })
    }

    /// Fails if the key's curve or parameters are not supported.
    pub fn is_signed_by(&self, key: &SubjectPublicKeyInfo) -> Result<bool> {
        match (self.scheme, key.algorithm.oid) {
            (Scheme::Dstu(order), oid::DSTU | oid::DSTU_BIG_ENDIAN) => {
                dstu::verify(key, &self.digest, &self.value, order)
            }
            (Scheme::Ecdsa, oid::EC) => {
                self.verify_ec_or_rsa(key, ecdsa_algorithm(key, self.hash)?)
            }
            (Scheme::Rsa, oid::RSA) => self.verify_ec_or_rsa(key, rsa_algorithm(self.hash)?),
            _ => Ok(false),
        }
    }

    fn verify_ec_or_rsa(&self, key: &SubjectPublicKeyInfo, algorithm: Algorithm) -> Result<bool> {
        let hash = match self.hash {
            Hash::Sha384 => &SHA384,
            Hash::Sha512 => &SHA512,
            _ => &SHA256,
        };
        let digest = Digest::import_less_safe(&self.digest, hash).map_err(Error::internal)?;
        let key = lc::UnparsedPublicKey::new(algorithm, key.subject_public_key.raw_bytes());
        Ok(key.verify_digest(&digest, &self.value).is_ok())
    }
}

/// The hash comes from the signature algorithm and never from the key, because a DSTU key keeps the
/// identifier of GOST 34.311 even when it signs with Kupyna.
fn scheme_and_hash(algorithm: ObjectIdentifier) -> Result<(Scheme, Hash)> {
    use dstu::ByteOrder::{BigEndian, LittleEndian};
    Ok(match algorithm {
        oid::DSTU => (Scheme::Dstu(LittleEndian), Hash::Gost34311),
        oid::DSTU_BIG_ENDIAN => (Scheme::Dstu(BigEndian), Hash::Gost34311),
        oid::DSTU_WITH_KUPYNA_256 => (Scheme::Dstu(LittleEndian), Hash::Kupyna256),
        oid::ECDSA_WITH_SHA_256 => (Scheme::Ecdsa, Hash::Sha256),
        oid::ECDSA_WITH_SHA_384 => (Scheme::Ecdsa, Hash::Sha384),
        oid::ECDSA_WITH_SHA_512 => (Scheme::Ecdsa, Hash::Sha512),
        oid::RSA_WITH_SHA_256 => (Scheme::Rsa, Hash::Sha256),
        oid::RSA_WITH_SHA_384 => (Scheme::Rsa, Hash::Sha384),
        oid::RSA_WITH_SHA_512 => (Scheme::Rsa, Hash::Sha512),
        _ => {
            return Err(Reason::AlgorithmUnsupported
                .hint(format!("The algorithm {algorithm} is not supported")));
        }
    })
}

type Algorithm = &'static dyn lc::VerificationAlgorithm;

fn ecdsa_algorithm(key: &SubjectPublicKeyInfo, hash: Hash) -> Result<Algorithm> {
    let curve = key
        .algorithm
        .parameters
        .as_ref()
        .and_then(|curve| curve.decode_as().ok());
    Ok(match (curve, hash) {
        (Some(oid::P_256), Hash::Sha256) => &lc::ECDSA_P256_SHA256_ASN1,
        (Some(oid::P_256), Hash::Sha384) => &lc::ECDSA_P256_SHA384_ASN1,
        (Some(oid::P_256), Hash::Sha512) => &lc::ECDSA_P256_SHA512_ASN1,
        (Some(oid::P_384), Hash::Sha256) => &lc::ECDSA_P384_SHA256_ASN1,
        (Some(oid::P_384), Hash::Sha384) => &lc::ECDSA_P384_SHA384_ASN1,
        (Some(oid::P_384), Hash::Sha512) => &lc::ECDSA_P384_SHA512_ASN1,
        (Some(oid::P_521), Hash::Sha256) => &lc::ECDSA_P521_SHA256_ASN1,
        (Some(oid::P_521), Hash::Sha384) => &lc::ECDSA_P521_SHA384_ASN1,
        (Some(oid::P_521), Hash::Sha512) => &lc::ECDSA_P521_SHA512_ASN1,
        _ => {
            return Err(
                Reason::AlgorithmUnsupported.hint("ECDSA needs P-256, P-384 or P-521, and SHA-2")
            );
        }
    })
}

fn rsa_algorithm(hash: Hash) -> Result<Algorithm> {
    Ok(match hash {
        Hash::Sha256 => &lc::RSA_PKCS1_2048_8192_SHA256,
        Hash::Sha384 => &lc::RSA_PKCS1_2048_8192_SHA384,
        Hash::Sha512 => &lc::RSA_PKCS1_2048_8192_SHA512,
        _ => return Err(Reason::AlgorithmUnsupported.hint("RSA needs SHA-2")),
    })
}
