//! The state stored between a WebAuthn challenge and the browser's answer. Any replica can accept
//! the answer, but only once.

use chrono::TimeDelta;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use sqlx::PgConnection;

use crate::base::clock::DateTime;
use crate::base::error::{Error, Reason, Result};
use crate::base::input::input;
use crate::base::secrets::{Digest, Secret};

/// The pages' script asks for a new challenge before this time is up.
const LIFETIME: TimeDelta = TimeDelta::minutes(10);
/// Far more than any authenticator sends, certificates included.
const MAX_ANSWER_BYTES: usize = 32 * 1024;

/// A challenge as it is sent to the pages' script.
#[derive(Serialize)]
pub struct Ceremony {
    /// Identifies the challenge. The script sends it back with the answer.
    ceremony: Secret,
    /// The options for `navigator.credentials`.
    options: Value,
}

input! {
    /// `passkey` is the browser's `PublicKeyCredential`, as JSON.
    pub struct PasskeyAnswer { ceremony: Secret, passkey: Secret }
}

impl PasskeyAnswer {
    pub(super) fn credential<T: DeserializeOwned>(&self) -> Result<T> {
        let malformed = || Reason::PasskeyRefused.hint("The browser's answer is malformed");
        let json = self.passkey.expose();
        if json.len() > MAX_ANSWER_BYTES {
            return Err(malformed());
        }
        serde_json::from_str(json).map_err(|_| malformed())
    }
}

/// `bound_to` is hashed into the challenge's key, so `spend` finds the challenge only when it is
/// given the same values.
pub(super) async fn store(
    db: &mut PgConnection,
    now: DateTime,
    bound_to: &[&str],
    state: &impl Serialize,
    options: Value,
) -> Result<Ceremony> {
    let ceremony = Secret::generate();
    sqlx::query!(
        "INSERT INTO passkey_challenges (digest, state, expires_at) VALUES ($1, $2, $3)",
        digest(bound_to, &ceremony) as _,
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
    bound_to: &[&str],
    answer: &PasskeyAnswer,
) -> Result<State> {
    let state = sqlx::query_scalar!(
        "DELETE FROM passkey_challenges WHERE digest = $1 AND expires_at > $2 RETURNING state",
        digest(bound_to, &answer.ceremony) as _,
        now,
    );
    let state = state.fetch_optional(db).await?;
    let state = state
        .ok_or_else(|| Reason::PasskeyRefused.hint("The challenge has expired or has been used"))?;
    serde_json::from_str(&state).map_err(Error::internal)
}

fn digest(bound_to: &[&str], ceremony: &Secret) -> Digest {
    Digest::of_parts(&[bound_to, &[ceremony.expose()]].concat())
}
