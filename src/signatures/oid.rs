//! The object identifiers that signatures use. Ukraine's own begin with 1.2.804.2.1.1.1.

use der::asn1::ObjectIdentifier;

macro_rules! oids {
    ($($(#[$meta:meta])* $name:ident = $dotted:literal;)*) => {
        $($(#[$meta])* pub const $name: ObjectIdentifier = ObjectIdentifier::new_unwrap($dotted);)*
    };
}

oids! {
    // Hashes.
    GOST_34311 = "1.2.804.2.1.1.1.1.2.1";
    KUPYNA_256 = "1.2.804.2.1.1.1.1.2.2.1";
    SHA_1 = "1.3.14.3.2.26";
    SHA_256 = "2.16.840.1.101.3.4.2.1";
    SHA_384 = "2.16.840.1.101.3.4.2.2";
    SHA_512 = "2.16.840.1.101.3.4.2.3";

    // Keys, and signatures with them.
    /// Identifies both any little-endian DSTU 4145 key, and a signature made with the GOST 34.311
    /// hash.
    DSTU = "1.2.804.2.1.1.1.1.3.1.1";
    DSTU_BIG_ENDIAN = "1.2.804.2.1.1.1.1.3.1.1.1.1";
    DSTU_WITH_KUPYNA_256 = "1.2.804.2.1.1.1.1.3.6.1.1";
    EC = "1.2.840.10045.2.1";
    ECDSA_WITH_SHA_256 = "1.2.840.10045.4.3.2";
    ECDSA_WITH_SHA_384 = "1.2.840.10045.4.3.3";
    ECDSA_WITH_SHA_512 = "1.2.840.10045.4.3.4";
    RSA = "1.2.840.113549.1.1.1";
    RSA_WITH_SHA_256 = "1.2.840.113549.1.1.11";
    RSA_WITH_SHA_384 = "1.2.840.113549.1.1.12";
    RSA_WITH_SHA_512 = "1.2.840.113549.1.1.13";

    // Curves.
    DSTU_257 = "1.2.804.2.1.1.1.1.3.1.1.2.6";
    DSTU_431 = "1.2.804.2.1.1.1.1.3.1.1.2.9";
    P_256 = "1.2.840.10045.3.1.7";
    P_384 = "1.3.132.0.34";
    P_521 = "1.3.132.0.35";

    // Kinds of content.
    DATA = "1.2.840.113549.1.7.1";
    SIGNED_DATA = "1.2.840.113549.1.7.2";
    TIME_STAMP_INFO = "1.2.840.113549.1.9.16.1.4";

    // A signer's attributes.
    CONTENT_TYPE = "1.2.840.113549.1.9.3";
    MESSAGE_DIGEST = "1.2.840.113549.1.9.4";
    SIGNING_CERTIFICATE = "1.2.840.113549.1.9.16.2.12";
    SIGNING_CERTIFICATE_V2 = "1.2.840.113549.1.9.16.2.47";
    CONTENT_TIME_STAMP = "1.2.840.113549.1.9.16.2.20";
    CERTIFICATE_VALUES = "1.2.840.113549.1.9.16.2.23";
    REVOCATION_VALUES = "1.2.840.113549.1.9.16.2.24";

    // Extensions of certificates.
    SUBJECT_ATTRIBUTES = "2.5.29.9";
    KEY_USAGE = "2.5.29.15";
    ALTERNATIVE_NAME = "2.5.29.17";
    BASIC_CONSTRAINTS = "2.5.29.19";
    POLICIES = "2.5.29.32";
    EXTENDED_KEY_USAGE = "2.5.29.37";
    QC_STATEMENTS = "1.3.6.1.5.5.7.1.3";
    OCSP_NO_CHECK = "1.3.6.1.5.5.7.48.1.5";

    // Extensions of CRLs.
    CRL_REASON = "2.5.29.21";
    DELTA_CRL = "2.5.29.27";
    CRL_PARTITION = "2.5.29.28";

    // What a key is for, and whose it is.
    TIME_STAMPING = "1.3.6.1.5.5.7.3.8";
    OCSP_SIGNING = "1.3.6.1.5.5.7.3.9";
    SEAL = "1.2.804.2.1.1.1.3.9";
    SURNAME = "2.5.4.4";
    GIVEN_NAME = "2.5.4.42";
    ORGANIZATION_ID = "2.5.4.97";
    SERIAL_NUMBER = "2.5.4.5";
    DRFO = "1.2.804.2.1.1.1.11.1.4.1.1";
}
