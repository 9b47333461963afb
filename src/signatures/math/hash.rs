//! The hash functions that signatures name.

use aws_lc_rs::digest::{SHA1_FOR_LEGACY_USE_ONLY, digest};
use der::asn1::ObjectIdentifier;
use gost94::Gost94UA;
use kupyna::Kupyna256;
use sha2::{Digest, Sha256, Sha384, Sha512};

use crate::base::error::{Reason, Result};
use crate::signatures::oid;

#[derive(Clone, Copy)]
pub enum Hash {
    /// GOST 34.311, with Ukraine's S-box.
    Gost34311,
    Kupyna256,
    Sha1,
    Sha256,
    Sha384,
    Sha512,
}

impl Hash {
    /// Accepts only the hashes that are strong enough for a signature.
    pub fn from_oid(id: ObjectIdentifier) -> Result<Self> {
        match id {
            oid::GOST_34311 => Ok(Self::Gost34311),
            oid::KUPYNA_256 => Ok(Self::Kupyna256),
            oid::SHA_256 => Ok(Self::Sha256),
            oid::SHA_384 => Ok(Self::Sha384),
            oid::SHA_512 => Ok(Self::Sha512),
            _ => Err(Reason::AlgorithmUnsupported.hint(format!("The hash {id} is not supported"))),
        }
    }

    /// Also accepts SHA-1, which is usual and harmless in a hash that only refers to a certificate.
    pub fn from_reference_oid(id: ObjectIdentifier) -> Result<Self> {
        if id == oid::SHA_1 {
            Ok(Self::Sha1)
        } else {
            Self::from_oid(id)
        }
    }

    pub fn of(self, bytes: &[u8]) -> Vec<u8> {
        match self {
            Self::Gost34311 => Gost94UA::digest(bytes).to_vec(),
            Self::Kupyna256 => Kupyna256::digest(bytes).to_vec(),
            Self::Sha1 => digest(&SHA1_FOR_LEGACY_USE_ONLY, bytes).as_ref().to_vec(),
            Self::Sha256 => Sha256::digest(bytes).to_vec(),
            Self::Sha384 => Sha384::digest(bytes).to_vec(),
            Self::Sha512 => Sha512::digest(bytes).to_vec(),
        }
    }
}
