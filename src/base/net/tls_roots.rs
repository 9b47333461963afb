//! The certificate authorities that outgoing TLS trusts.

use std::sync::LazyLock;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use rustls::RootCertStore;
use rustls::pki_types::CertificateDer;

static SYSTEM_ROOTS: LazyLock<Vec<CertificateDer>> = LazyLock::new(|| {
    let mut roots = rustls_native_certs::load_native_certs().certs;
    // A system's store can hold malformed old certificates, and a single one would make a TLS
    // client reject the whole list.
    roots.retain(|root| RootCertStore::empty().add(root.clone()).is_ok());
    roots
});

/// Every TLS client but the database's takes its roots from here.
pub fn system_roots() -> &'static [CertificateDer<'static>] {
    &SYSTEM_ROOTS
}

/// Mozilla's root certificates, for a machine that has none of its own.
pub fn mozilla_roots_as_pem() -> Vec<u8> {
    let as_pem = |root| {
        format!(
            "-----BEGIN CERTIFICATE-----\n{}\n-----END CERTIFICATE-----\n",
            STANDARD.encode(root)
        )
    };
    webpki_root_certs::TLS_SERVER_ROOT_CERTS
        .iter()
        .map(as_pem)
        .collect::<String>()
        .into()
}

/// sqlx trusts the system's roots in addition to the root that it is given, so anyone with a public
/// certificate could impersonate the database. sqlx has no option to turn that off, but it finds
/// the system's roots through the two environment variables that are changed here.
///
/// Call this before the process has a second thread.
#[expect(
    unsafe_code,
    reason = "changing the environment is sound while no other thread can read it"
)]
pub fn hide_system_roots_from_sqlx() {
    LazyLock::force(&SYSTEM_ROOTS);
    unsafe {
        std::env::set_var("SSL_CERT_FILE", "/dev/null");
        std::env::remove_var("SSL_CERT_DIR");
    }
}
