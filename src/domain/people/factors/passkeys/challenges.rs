//! What is kept between asking a browser for a passkey and its answer. Any replica can take that answer, once.

use chrono::TimeDelta;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use sqlx::PgConnection;

use crate::base::clock::DateTime;
use crate::base::error::{Error, Reason, Result};
use crate::base::input::input;
use crate::base::secrets::{Digest, Secret};

/// The pages' script asks for a new one before this is over.
const LIFETIME: TimeDelta = TimeDelta::minutes(10);
/// Far more than any authenticator sends, certificates included.
const MAX_ANSWER_BYTES: usize = 32 * 1024;

/// For the pages' script.
#[derive(Serialize)]
pub struct Ceremony {
    /// Comes back with the answer.
    ceremony: Secret,
    /// For `navigator.credentials`.
    options: Value,
}

input! {
    /// `passkey` is the browser's `PublicKeyCredential`, as JSON.
    pub struct PasskeyAnswer { ceremony: Secret, passkey: Secret }
}

impl PasskeyAnswer {
    pub(super) fn credential<T: DeserializeOwned>(&self) -> Result<T> {
        let json = Some(self.passkey.expose()).filter(|json| json.len() <= MAX_ANSWER_BYTES);
        json.and_then(|json| serde_json::from_str(json).ok())
            .ok_or_else(|| Reason::PasskeyRefused.hint("The browser's answer is malformed"))
    }
}

/// `holder` is whatever the answer must come with: only the same parts find the challenge again.
pub(super) async fn store(
    db: &mut PgConnection,
    now: DateTime,
    holder: &[&str],
    state: &impl Serialize,
    options: Value,
) -> Result<Ceremony> {
    let ceremony = Secret::generate();
    sqlx::query!(
        "INSERT INTO passkey_challenges (digest, state, expires_at) VALUES ($1, $2, $3)",
        digest(holder, &ceremony) as _,
        serde_json::to_string(state).map_err(Error::internal)?,
        now + LIFETIME,
    )
    .execute(db)
    .await?;
    Ok(Ceremony { ceremony, options })
}

pub(super) async fn spend<State: DeserializeOwned>(
    db: &mut PgConnection,
    now: DateTime,
    holder: &[&str],
    answer: &PasskeyAnswer,
) -> Result<State> {
    let state = sqlx::query_scalar!(
        "DELETE FROM passkey_challenges WHERE digest = $1 AND expires_at > $2 RETURNING state",
        digest(holder, &answer.ceremony) as _,
        now,
    );
    let state = state.fetch_optional(db).await?;
    let state = state
        .ok_or_else(|| Reason::PasskeyRefused.hint("The challenge has expired or has been used"))?;
    serde_json::from_str(&state).map_err(Error::internal)
}

fn digest(holder: &[&str], ceremony: &Secret) -> Digest {
    Digest::of_parts(&[holder, &[ceremony.expose()]].concat())
}
