//! The demo's certificate authorities, and its people's keys and certificates. They use ECDSA, so
//! that `openssl cms` can sign with the keys.

use std::fs;
use std::path::{Path, PathBuf};

use rcgen::{
    BasicConstraints, CertificateParams, CertificateRevocationListParams, CertifiedIssuer, DnType,
    IsCa, KeyIdMethod, KeyPair, KeyUsagePurpose,
};

use crate::base::config::Config;
use crate::base::error::{Error, Result};
use crate::cli::{output, private_file};
use crate::domain::people::patients::register::{DEMO_PEOPLE, DemoPerson};

/// The check digit is wrong, so this number belongs to no real person.
pub const PATIENT_TAX_ID: &str = "9900000017";
const PATIENT: DemoPerson = DemoPerson {
    key: "PATIENT",
    tax_id: PATIENT_TAX_ID,
    last_name: "Демо",
    first_name: "Пацієнт",
    age: None,
};
const SURNAME_OID: [u64; 4] = [2, 5, 4, 4];
const SERIAL_NUMBER_OID: [u64; 4] = [2, 5, 4, 5];
const GIVEN_NAME_OID: [u64; 4] = [2, 5, 4, 42];

const TRUST_FOLDER: &str = "trust";
/// The register's people have a folder and an authority of their own, so that they can be added to
/// an older demo, whose authority's key was not kept.
const PEOPLE_FOLDER: &str = "people";

fn folder(config: &Config) -> PathBuf {
    config.demo_file().with_file_name("demo-signatures")
}

/// The variables for `demo.env`.
pub fn variables(config: &Config) -> Vec<(String, String)> {
    let folder = folder(config);
    let shown = |path: PathBuf| path.display().to_string();
    let mut variables = vec![("SIGNATURE_TRUST".into(), shown(folder.join(TRUST_FOLDER)))];
    let people = DEMO_PEOPLE
        .iter()
        .map(|one| (one, folder.join(PEOPLE_FOLDER)));
    for (person, folder) in people.chain([(&PATIENT, folder.clone())]) {
        let [certificate, key] = files_of(person, &folder).map(shown);
        for (suffix, value) in [
            ("TAX_ID", person.tax_id.into()),
            ("CERTIFICATE", certificate),
            ("KEY", key),
        ] {
            variables.push((format!("{}_{suffix}", person.key), value));
        }
    }
    variables
}

/// The certificate and the key.
fn files_of(person: &DemoPerson, folder: &Path) -> [PathBuf; 2] {
    ["pem", "key"].map(|extension| {
        folder
            .join(person.key.to_lowercase())
            .with_extension(extension)
    })
}

/// Makes the files unless they are there, and trusts the authorities unless the settings name
/// another verifier.
pub fn prepare(config: &mut Config) -> Result<()> {
    let folder = folder(config);
    create_all(&config.data_dir, &folder)
        .map_err(|error| Error::internal(format!("cannot create {}: {error}", folder.display())))?;
    if config.signature_endpoint.is_none() {
        config
            .signature_trust
            .get_or_insert(folder.join(TRUST_FOLDER));
    }
    Ok(())
}

fn create_all(data_dir: &Path, folder: &Path) -> output::Result<()> {
    let people = folder.join(PEOPLE_FOLDER);
    create(data_dir, folder, "Mithril demo authority", &[PATIENT])?;
    create(
        data_dir,
        &people,
        "Mithril demo people's authority",
        &DEMO_PEOPLE,
    )?;
    for extension in ["pem", "crl"] {
        let own = people.join(format!("{TRUST_FOLDER}/authority.{extension}"));
        let trusted = folder.join(format!("{TRUST_FOLDER}/people.{extension}"));
        // A link is never half there, for another replica to read.
        match fs::hard_link(own, &trusted) {
            Err(error) if !trusted.exists() => return Err(error.into()),
            _ => {}
        }
    }
    Ok(())
}

/// Creates the folder atomically, because two replicas can share the data directory. The
/// authority's private key is not kept.
fn create(data_dir: &Path, folder: &Path, name: &str, people: &[DemoPerson]) -> output::Result<()> {
    if folder.exists() {
        return Ok(());
    }
    let mut authority = certificate_params(name);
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

    fs::create_dir_all(data_dir)?;
    let unfinished = tempfile::tempdir_in(data_dir)?;
    let trust = unfinished.path().join(TRUST_FOLDER);
    private_file::write(&trust.join("authority.pem"), &authority.pem())?;
    private_file::write(
        &trust.join("authority.crl"),
        &empty_crl.signed_by(&authority)?.pem()?,
    )?;
    for person in people {
        let [certificate_file, key_file] = files_of(person, unfinished.path());
        let key = KeyPair::generate()?;
        let certificate = signer_params(person).signed_by(&key, &authority)?;
        private_file::write(&certificate_file, &certificate.pem())?;
        private_file::write(&key_file, &key.serialize_pem())?;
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

fn signer_params(person: &DemoPerson) -> CertificateParams {
    let mut parameters = certificate_params(&format!("Demo {}", person.key.to_lowercase()));
    for (oid, value) in [
        (SURNAME_OID, person.last_name),
        (GIVEN_NAME_OID, person.first_name),
        (SERIAL_NUMBER_OID, &format!("TINUA-{}", person.tax_id)),
    ] {
        parameters
            .distinguished_name
            .push(DnType::from_oid(&oid), value);
    }
    parameters.is_ca = IsCa::ExplicitNoCa;
    parameters.key_usages = vec![
        KeyUsagePurpose::DigitalSignature,
        KeyUsagePurpose::ContentCommitment,
    ];
    parameters
}
