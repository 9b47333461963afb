//! Reading the folder of trust anchors and CRLs that `MITHRIL_SIGNATURE_TRUST` names. A file is
//! recognized by its content, whatever its name.

use std::fs;
use std::path::Path;

use crate::base::clock::DateTime;
use crate::base::text::text_file;
use crate::signatures::formats::{self, Certificate, Crl};

/// A file with one of these extensions must parse. Any other file that does not, such as a README,
/// is skipped with a warning.
const EXTENSIONS: [&str; 8] = ["cer", "cert", "crl", "crt", "der", "p7b", "p7c", "pem"];
const PEM_LABELS: [&str; 4] = ["CERTIFICATE", "X509 CRL", "PKCS7", "CMS"];

#[derive(Default)]
pub struct TrustFolder {
    pub anchors: Vec<Certificate>,
    pub crls: Vec<Crl>,
    /// Problems that do not stop the folder from loading, but that the operator cannot have
    /// intended.
    pub warnings: Vec<String>,
}

impl TrustFolder {
    /// Fails, naming the file, if one is damaged: half of a CRL must not pass for the whole.
    pub fn read(folder: &Path, now: DateTime) -> Result<Self, String> {
        let cannot_read = |path: &Path, error| format!("cannot read {}: {error}", path.display());
        let entries = fs::read_dir(folder).and_then(Iterator::collect::<Result<Vec<_>, _>>);
        let mut entries = entries.map_err(|error| cannot_read(folder, error))?;
        entries.sort_by_key(fs::DirEntry::file_name);

        let mut trust = Self::default();
        // The file that each of `trust.crls` came from, at the same index.
        let mut crl_files = Vec::new();
        for entry in entries {
            let path = entry.path();
            // Kubernetes puts hidden folders in a mounted volume, and download tools leave hidden
            // files.
            if entry.file_name().as_encoded_bytes().starts_with(b".") {
                continue;
            }
            if path.is_dir() {
                trust.warn(&path, "is a folder, and is not read");
                continue;
            }
            let bytes = fs::read(&path).map_err(|error| cannot_read(&path, error))?;
            match trust.add_file(&path, &bytes) {
                Ok(()) => crl_files.resize(trust.crls.len(), path),
                Err(problem) if must_parse(&path) => {
                    return Err(format!("{}: {problem}", path.display()));
                }
                Err(problem) => trust.warn(&path, &problem),
            }
        }

        for (index, path) in crl_files.iter().enumerate() {
            if let Some(problem) = trust.problem_with(&trust.crls[index], now) {
                trust.warn(path, problem);
            }
        }
        if trust.anchors.is_empty() {
            trust.warn(folder, "holds no certificate, so no signature is trusted");
        }
        Ok(trust)
    }

    fn add_file(&mut self, path: &Path, bytes: &[u8]) -> Result<(), String> {
        // DER starts with the tag of a SEQUENCE and a long-form length. The tag alone proves
        // nothing, because it is also the character `0`.
        if let [0x30, 0x80..=0x84, ..] = bytes {
            return self.add_der(path, bytes);
        }
        let text = text_file::decode(bytes);
        let mut blocks =
            pem::parse_many(&text).map_err(|problem| format!("is damaged PEM: {problem}"))?;
        if blocks.len() < text.matches("-----BEGIN").count() {
            return Err("is cut short".into());
        }
        blocks.retain(|block| PEM_LABELS.contains(&block.tag()));
        if blocks.is_empty() {
            return Err("holds no certificate or CRL, in DER or PEM".into());
        }
        blocks
            .iter()
            .try_for_each(|block| self.add_der(path, block.contents()))
    }

    fn add_der(&mut self, path: &Path, der: &[u8]) -> Result<(), String> {
        if self.add_certificate_or_crl(der) {
            return Ok(());
        }
        let bundle = formats::bundle_members(der)
            .map_err(|_| "cannot be read as a certificate, a CRL or a .p7b bundle")?;
        // The operator cannot fix the state's bundle, and one provider's unreadable certificate
        // must not shut out the other providers.
        for (index, member) in bundle.iter().enumerate() {
            if !self.add_certificate_or_crl(member) {
                let number = index + 1;
                let problem = format!("its member number {number} cannot be read, and is left out");
                self.warn(path, &problem);
            }
        }
        Ok(())
    }

    /// Returns false if `der` is neither a certificate nor a CRL.
    fn add_certificate_or_crl(&mut self, der: &[u8]) -> bool {
        if let Ok(certificate) = Certificate::parse(der) {
            let is_new = self
                .anchors
                .iter()
                .all(|anchor| anchor.der != certificate.der);
            if is_new {
                self.anchors.push(certificate);
            }
            return true;
        }
        if let Ok(crl) = Crl::parse(der) {
            self.crls.push(crl);
            return true;
        }
        false
    }

    fn problem_with(&self, crl: &Crl, now: DateTime) -> Option<&'static str> {
        if !self.anchors.iter().any(|anchor| crl.is_signed_by(anchor)) {
            return Some("no authority in the folder signed this CRL");
        }
        if crl.current_until < now {
            return Some("this CRL is out of date, and vouches for no one");
        }
        None
    }

    fn warn(&mut self, path: &Path, problem: &str) {
        self.warnings.push(format!(
            "MITHRIL_SIGNATURE_TRUST: {}: {problem}",
            path.display()
        ));
    }
}

fn must_parse(path: &Path) -> bool {
    path.extension().is_some_and(|extension| {
        EXTENSIONS
            .iter()
            .any(|known| extension.eq_ignore_ascii_case(known))
    })
}
