//! A certificate: whose key it is, and what its extensions let that key do.

use der::asn1::ObjectIdentifier;
use der::{Any, Decode};
use x509_cert::ext::pkix::name::DirectoryString;
use x509_cert::ext::pkix::{
    BasicConstraints, ExtendedKeyUsage, KeyUsage, SubjectDirectoryAttributes, SubjectKeyIdentifier,
};
use x509_cert::name::Name;
use x509_cert::{SubjectPublicKeyInfo, TbsCertificate};

use super::asn1::{self, Signed};
use crate::base::clock::DateTime;
use crate::base::error::{Reason, Result};
use crate::signatures::math::Signature;
use crate::signatures::oid;
use crate::signatures::verified::Signer;

/// The extensions that may be marked critical. Ukraine's authorities mark policies and qcStatements
/// as critical; neither restricts what this service uses a certificate for.
const KNOWN_EXTENSIONS: [ObjectIdentifier; 8] = [
    oid::KEY_USAGE,
    oid::EXTENDED_KEY_USAGE,
    oid::BASIC_CONSTRAINTS,
    oid::SUBJECT_ATTRIBUTES,
    oid::ALTERNATIVE_NAME,
    oid::POLICIES,
    oid::QC_STATEMENTS,
    oid::OCSP_NO_CHECK,
];

pub struct Certificate {
    pub der: Vec<u8>,
    /// A trust anchor's signature is never checked, so an unknown algorithm is an error only when
    /// the signature is needed.
    pub signature: Result<Signature>,
    body: TbsCertificate,
    constraints: Option<BasicConstraints>,
    usage: Option<KeyUsage>,
    purposes: Vec<ObjectIdentifier>,
}

impl Certificate {
    pub fn parse(der: &[u8]) -> Result<Self> {
        let signed = Signed::from_der(der)?;
        let body: TbsCertificate = signed.body.decode_as()?;
        let purposes = body.get_extension::<ExtendedKeyUsage>()?;
        Ok(Self {
            der: der.to_vec(),
            signature: signed.signature(),
            constraints: body
                .get_extension()?
                .map(|(_is_critical, constraints)| constraints),
            usage: body.get_extension()?.map(|(_is_critical, usage)| usage),
            purposes: purposes
                .map(|(_is_critical, purposes)| purposes.0)
                .unwrap_or_default(),
            body,
        })
    }

    pub fn subject(&self) -> &Name {
        self.body.subject()
    }

    pub fn issuer(&self) -> &Name {
        self.body.issuer()
    }

    pub fn serial(&self) -> &[u8] {
        self.body.serial_number().as_bytes()
    }

    pub fn key(&self) -> &SubjectPublicKeyInfo {
        self.body.subject_public_key_info()
    }

    pub fn has_key_id(&self, id: &[u8]) -> bool {
        match self.body.get_extension::<SubjectKeyIdentifier>() {
            Ok(Some((_is_critical, key_id))) => key_id.0.as_bytes() == id,
            _ => false,
        }
    }

    /// The checks for every certificate, whatever it is for: critical extensions and validity
    /// period.
    pub fn ensure_usable_at(&self, at: DateTime) -> Result<()> {
        let mut extensions = self.body.extensions().into_iter().flatten();
        if let Some(unknown) = extensions
            .find(|extension| extension.critical && !KNOWN_EXTENSIONS.contains(&extension.extn_id))
        {
            return Err(Reason::ExtensionUnknown
                .hint(format!("The critical extension is {}", unknown.extn_id)));
        }

        let validity = self.body.validity();
        let from = asn1::time(validity.not_before);
        let until = asn1::time(validity.not_after);
        if at < from {
            return Err(Reason::CertificateNotYetValid.hint(format!("It is valid from {from}")));
        }
        if at > until {
            return Err(Reason::CertificateExpired.hint(format!("It was valid until {until}")));
        }
        Ok(())
    }

    /// Whether the key may sign a document for a person. The keys of an authority and of its
    /// services may not, nor may a key for encryption.
    pub fn signs_documents(&self) -> bool {
        if self.is_authority() || self.signs_ocsp_replies() || self.signs_time_stamps() {
            return false;
        }
        self.usage
            .is_none_or(|usage| usage.digital_signature() || usage.non_repudiation())
    }

    /// Whether the key may issue certificates, with `authorities_below` other authorities between
    /// it and the document's signer.
    pub fn signs_certificates(&self, authorities_below: u8) -> bool {
        let max_below = self
            .constraints
            .as_ref()
            .and_then(|constraints| constraints.path_len_constraint);
        self.is_authority()
            && self.usage.is_none_or(|usage| usage.key_cert_sign())
            && max_below.is_none_or(|max| authorities_below <= max)
    }

    pub fn signs_crls(&self) -> bool {
        self.is_authority() && self.usage.is_none_or(|usage| usage.crl_sign())
    }

    pub fn signs_ocsp_replies(&self) -> bool {
        self.purposes.contains(&oid::OCSP_SIGNING)
    }

    pub fn signs_time_stamps(&self) -> bool {
        self.purposes.contains(&oid::TIME_STAMPING)
    }

    fn is_authority(&self) -> bool {
        self.constraints
            .as_ref()
            .is_some_and(|constraints| constraints.ca)
    }

    pub fn signer(&self) -> Signer {
        let drfo = self
            .drfo_attribute()
            .or_else(|| self.tax_number_in_subject());
        let name = |part| parts(self.subject(), part).next().unwrap_or_default();
        Signer {
            drfo,
            surname: name(oid::SURNAME),
            given_names: name(oid::GIVEN_NAME),
            issuer_edrpou: self.issuer_edrpou(),
            is_seal: self.purposes.contains(&oid::SEAL),
        }
    }

    /// Authorities write it as `NTRUA-12345678`, or only in a serial number such as `UA-12345678-2401`.
    fn issuer_edrpou(&self) -> Option<String> {
        let code_in = |kind, prefix| {
            parts(self.issuer(), kind)
                .find_map(|text| Some(text.strip_prefix(prefix)?.split('-').next()?.into()))
        };
        code_in(oid::ORGANIZATION_ID, "NTRUA-").or_else(|| code_in(oid::SERIAL_NUMBER, "UA-"))
    }

    fn drfo_attribute(&self) -> Option<String> {
        let (_is_critical, attributes) = self
            .body
            .get_extension::<SubjectDirectoryAttributes>()
            .ok()??;
        let drfo = attributes
            .0
            .iter()
            .find(|attribute| attribute.oid == oid::DRFO)?;
        directory_string(drfo.values.get(0)?)
    }

    /// Without the `TINUA-` prefix, a `serialNumber` is only the authority's own number for its
    /// customer.
    fn tax_number_in_subject(&self) -> Option<String> {
        parts(self.subject(), oid::SERIAL_NUMBER)
            .find_map(|number| Some(number.strip_prefix("TINUA-")?.into()))
    }
}

fn parts(name: &Name, kind: ObjectIdentifier) -> impl Iterator<Item = String> {
    let of_kind = name.iter().filter(move |part| part.oid == kind);
    of_kind.filter_map(|part| directory_string(&part.value))
}

fn directory_string(value: &Any) -> Option<String> {
    DirectoryString::try_from(value).ok().map(String::from)
}
