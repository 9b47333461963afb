//! The demo's certificate authority, and the patient's key and certificate. They use ECDSA, so that
//! `openssl cms` can sign with the key.

use std::fs;
use std::path::{Path, PathBuf};

use rcgen::{
    BasicConstraints, CertificateParams, CertificateRevocationListParams, CertifiedIssuer, DnType,
    IsCa, KeyIdMethod, KeyPair, KeyUsagePurpose,
};

use crate::base::config::Config;
use crate::base::error::{Error, Result};
use crate::cli::{output, private_file};

/// The check digit is wrong, so this number belongs to no real person.
pub const PATIENT_TAX_ID: &str = "9900000017";
const SERIAL_NUMBER_OID: [u64; 4] = [2, 5, 4, 5];

/// Each file's variable in `demo.env`, and its name in the folder.
pub const FILES: [(&str, &str); 3] = [
    ("SIGNATURE_TRUST", TRUST_FOLDER),
    ("PATIENT_CERTIFICATE", CERTIFICATE_FILE),
    ("PATIENT_KEY", KEY_FILE),
];
const TRUST_FOLDER: &str = "trust";
const CERTIFICATE_FILE: &str = "patient.pem";
const KEY_FILE: &str = "patient.key";

pub fn folder(config: &Config) -> PathBuf {
    config.demo_file().with_file_name("demo-signatures")
}

/// Makes the files unless they are there, and trusts the authority unless the settings name another
/// verifier.
pub fn prepare(config: &mut Config) -> Result<()> {
    let folder = folder(config);
    if !folder.exists() {
        create(&config.data_dir, &folder).map_err(|error| {
            Error::internal(format!("cannot create {}: {error}", folder.display()))
        })?;
    }
    if config.signature_endpoint.is_none() {
        config
            .signature_trust
            .get_or_insert(folder.join(TRUST_FOLDER));
    }
    Ok(())
}

/// Creates the folder atomically, because two replicas can share the data directory. The
/// authority's private key is not kept.
fn create(data_dir: &Path, folder: &Path) -> output::Result<()> {
    let mut authority = certificate_params("Mithril demo authority");
    authority.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
    authority.key_usages = vec![KeyUsagePurpose::KeyCertSign, KeyUsagePurpose::CrlSign];
    let empty_crl = CertificateRevocationListParams {
        this_update: authority.not_before,
        next_update: authority.not_after,
        crl_number: 1.into(),
        issuing_distribution_point: None,
        revoked_certs: Vec::new(),
        key_identifier_method: KeyIdMethod::Sha256,
    };
    let authority = CertifiedIssuer::self_signed(authority, KeyPair::generate()?)?;

    let mut patient = certificate_params("Demo patient");
    patient.distinguished_name.push(
        DnType::from_oid(&SERIAL_NUMBER_OID),
        format!("TINUA-{PATIENT_TAX_ID}"),
    );
    patient.is_ca = IsCa::ExplicitNoCa;
    patient.key_usages = vec![
        KeyUsagePurpose::DigitalSignature,
        KeyUsagePurpose::ContentCommitment,
    ];
    let key = KeyPair::generate()?;

    fs::create_dir_all(data_dir)?;
    let unfinished = tempfile::tempdir_in(data_dir)?;
    for (name, text) in [
        (format!("{TRUST_FOLDER}/authority.pem"), authority.pem()),
        (
            format!("{TRUST_FOLDER}/authority.crl"),
            empty_crl.signed_by(&authority)?.pem()?,
        ),
        (
            CERTIFICATE_FILE.into(),
            patient.signed_by(&key, &authority)?.pem(),
        ),
        (KEY_FILE.into(), key.serialize_pem()),
    ] {
        private_file::write(&unfinished.path().join(name), &text)?;
    }
    // The rename fails harmlessly if another replica has created the folder first.
    match fs::rename(unfinished.path(), folder) {
        Err(error) if !folder.exists() => Err(error.into()),
        _ => Ok(()),
    }
}

/// rcgen's default validity period is longer than anyone could keep a demo.
fn certificate_params(name: &str) -> CertificateParams {
    let mut parameters = CertificateParams::default();
    parameters.distinguished_name.push(DnType::CommonName, name);
    parameters
}
