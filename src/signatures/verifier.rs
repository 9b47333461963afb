//! The signature verifier that the settings choose: in-process, external, or none.

use std::path::{Path, PathBuf};
use std::sync::{Arc, PoisonError, RwLock};

use crate::base::clock::DateTime;
use crate::base::config::Config;
use crate::base::error::{Error, Reason, Result};
use crate::base::isolation::work_queue::WorkQueue;
use crate::signatures::in_process;
use crate::signatures::remote::RemoteVerifier;
use crate::signatures::signed_content::SignedContent;
use crate::signatures::trust::TrustFolder;
use crate::signatures::verified::Verified;

pub struct Verifier {
    kind: Kind,
    /// Separate from the queue for password hashing, so that a flood of one kind of work does not
    /// delay the other.
    queue: WorkQueue,
}

enum Kind {
    NotSetUp,
    InProcess {
        folder: PathBuf,
        trust: RwLock<Arc<TrustFolder>>,
    },
    Remote(RemoteVerifier),
}

impl Verifier {
    pub fn start(config: &Config, now: DateTime) -> Result<Self> {
        let kind = match (&config.signature_trust, &config.signature_endpoint) {
            (Some(folder), _) => Kind::InProcess {
                trust: RwLock::new(load_trust_folder(folder, now)?),
                folder: folder.clone(),
            },
            (None, Some(url)) => Kind::Remote(RemoteVerifier::new(url)?),
            (None, None) => Kind::NotSetUp,
        };
        Ok(Self {
            kind,
            queue: WorkQueue::default(),
        })
    }

    /// Reads the trust folder again, if there is one. If a file is damaged, the previous contents
    /// stay in force.
    pub fn reload(&self, now: DateTime) -> Result<()> {
        if let Kind::InProcess { folder, trust } = &self.kind {
            let fresh = load_trust_folder(folder, now)?;
            *trust.write().unwrap_or_else(PoisonError::into_inner) = fresh;
        }
        Ok(())
    }

    pub fn ensure_set_up(&self) -> Result<()> {
        if matches!(self.kind, Kind::NotSetUp) {
            return Err(Reason::SignaturesNotSetUp.into());
        }
        Ok(())
    }

    /// An external verifier ignores `at` and uses its own clock.
    pub async fn verify(&self, signed: SignedContent, at: DateTime) -> Result<Verified> {
        match &self.kind {
            Kind::NotSetUp => Err(Reason::SignaturesNotSetUp.into()),
            Kind::InProcess { trust, .. } => {
                let trust = Arc::clone(&trust.read().unwrap_or_else(PoisonError::into_inner));
                self.queue
                    .run(move || in_process::verify(&signed, &trust, at))
                    .await
            }
            Kind::Remote(verifier) => {
                let (content, signer) = verifier.verify(&signed).await?;
                // The external verifier's reply has no time-stamp, so it is read here.
                let time_stamp = self
                    .queue
                    .run(move || in_process::read_time_stamp(&signed))
                    .await;
                Ok(Verified {
                    content,
                    signer,
                    time_stamp,
                })
            }
        }
    }
}

fn load_trust_folder(folder: &Path, now: DateTime) -> Result<Arc<TrustFolder>> {
    let trust = TrustFolder::read(folder, now);
    let trust =
        trust.map_err(|problem| Error::internal(format!("MITHRIL_SIGNATURE_TRUST: {problem}")))?;
    for warning in &trust.warnings {
        tracing::warn!("{warning}");
    }
    tracing::info!(
        certificates = trust.anchors.len(),
        crls = trust.crls.len(),
        "trust folder read"
    );
    Ok(Arc::new(trust))
}
