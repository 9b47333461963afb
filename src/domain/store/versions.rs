//! The version of the record that a request addresses, so that a caller can change it only if it
//! is still as they read it.
//!
//! The request's work runs inside [`Addressed::watch`]. `records` reports each record that it reads
//! or locks, so the comparison is made under the record's lock, whichever function takes that.

use std::cell::RefCell;

use serde::Serialize;
use serde_json::json;
use uuid::Uuid;

use crate::base::error::{Reason, Result};
use crate::base::secrets::Digest;

tokio::task_local! {
    static ADDRESSED: RefCell<Addressed>;
}

pub enum Expected {
    /// Any version, so long as the record exists.
    Any,
    OneOf(Vec<String>),
}

pub struct Addressed {
    /// `None` stands for the first record that the request creates.
    id: Option<Uuid>,
    expected: Option<Expected>,
    version: Option<String>,
}

impl Addressed {
    pub fn new(id: Option<Uuid>, expected: Option<Expected>) -> Self {
        Self {
            id,
            expected,
            version: None,
        }
    }

    /// Also returns the record's version as `work` last read it.
    pub async fn watch<T>(self, work: impl Future<Output = T>) -> (T, Option<String>) {
        let watched = async {
            let output = work.await;
            (output, with(|addressed| addressed.version.take()).flatten())
        };
        ADDRESSED.scope(RefCell::new(self), watched).await
    }
}

pub(super) fn note_creation(id: Uuid) {
    with(|addressed| addressed.id = addressed.id.or(Some(id)));
}

pub(super) fn note_read(id: Uuid, record: &impl Serialize) {
    with(|addressed| {
        if addressed.id == Some(id) {
            addressed.version = Some(Digest::of(&json!(record).to_string()).base64url());
        }
    });
}

/// Call it when the record has been locked and read, or found to be missing. Only the first call
/// compares, because by the next the request may have changed the record itself.
pub fn ensure_expected(id: Uuid) -> Result<()> {
    let is_stale = with(|addressed| {
        let is_addressed = addressed.id == Some(id);
        let expected = addressed.expected.take_if(|_| is_addressed);
        match (expected, &addressed.version) {
            (None, _) | (Some(Expected::Any), Some(_)) => false,
            (Some(Expected::OneOf(versions)), Some(version)) => !versions.contains(version),
            (Some(_), None) => true,
        }
    });
    if is_stale == Some(true) {
        return Err(Reason::VersionStale.into());
    }
    Ok(())
}

fn with<T>(act: impl FnOnce(&mut Addressed) -> T) -> Option<T> {
    ADDRESSED.try_with(|cell| act(&mut cell.borrow_mut())).ok()
}
