//! A passkey as it is stored, and as its user or an administrator sees it. It is always addressed
//! through its user.

use serde::Serialize;
use serde_json::{Value, json};
use sqlx::PgConnection;
use utoipa::ToSchema;
use webauthn_rs::prelude::PublicKeyCredential;

use super::challenges::PasskeyAnswer;
use crate::base::clock::DateTime;
use crate::base::db::conditions::Conditions;
use crate::base::error::{Error, Invalid, Reason, Result};
use crate::base::ids::{PasskeyId, SessionId, UserId};
use crate::base::input::{Field, input, text};
use crate::domain::people::credential_change::CredentialChange;
use crate::domain::people::factors::{enrolled, recovery_codes};
use crate::domain::sessions;
use crate::domain::store::audit::Actor;
use crate::domain::store::least_privilege::Holder;
use crate::domain::store::listing::{Listed, Listing, Page, select};
use crate::domain::store::records::{self, Record};

pub(super) use webauthn_rs::prelude::Passkey as Key;

const MAX_PASSKEYS: usize = 20;
const MAX_NAME_LENGTH: usize = 64;
/// WebAuthn's own limit, in bytes.
const MAX_CREDENTIAL_ID_BYTES: usize = 1023;

#[derive(Serialize, ToSchema, sqlx::FromRow)]
pub struct Passkey {
    pub id: PasskeyId,
    user_id: UserId,
    pub name: String,
    pub inserted_at: DateTime,
    pub used_at: Option<DateTime>,
}

impl Listed for Passkey {
    const SELECT: &str = "SELECT id, user_id, name, inserted_at, used_at FROM passkeys";
}

impl Record for Passkey {
    const NAME: &str = "passkey";
    const TABLE: &str = "passkeys";

    type Id = PasskeyId;

    fn id(&self) -> PasskeyId {
        self.id
    }

    fn holder(&self) -> Option<Holder> {
        Some(Holder::User(self.user_id))
    }
}

pub struct PasskeyName(pub String);

impl Field for PasskeyName {
    fn parse(value: &Value) -> Result<Self, Invalid> {
        let name = text(value)?;
        if name.chars().count() > MAX_NAME_LENGTH {
            return Err(Invalid::new(
                "length",
                format!("must be at most {MAX_NAME_LENGTH} characters long"),
            ));
        }
        Ok(Self(name))
    }

    fn schema() -> Value {
        json!({"type": "string", "maxLength": MAX_NAME_LENGTH})
    }
}

input! {
    pub struct PasskeyFilter { name: Option<String> }
}

pub async fn list(
    db: &mut PgConnection,
    user_id: UserId,
    listing: Listing<PasskeyFilter>,
) -> Result<Page<Passkey>> {
    records::ensure_user_exists(db, user_id).await?;
    let narrow = |filter: &PasskeyFilter, query: &mut Conditions| {
        query
            .and("user_id = ?", Some(user_id))
            .and("name = ?", filter.name.as_ref());
    };
    listing.fetch(db, narrow).await
}

pub async fn all_for_user(db: &mut PgConnection, user_id: UserId) -> Result<Vec<Passkey>> {
    let mut query = select::<Passkey>("*");
    query.and("user_id = ?", Some(user_id));
    query.0.push(" ORDER BY inserted_at, id");
    Ok(query.0.build_query_as().fetch_all(db).await?)
}

/// The owner of the passkey that the answer claims to be signed with. Nothing is verified yet.
pub async fn owner_of(db: &mut PgConnection, answer: &PasskeyAnswer) -> Result<UserId> {
    let signed: PublicKeyCredential = answer.credential()?;
    let owner = sqlx::query_scalar!(
        r#"SELECT user_id AS "user_id: UserId" FROM passkeys WHERE credential_id = $1"#,
        signed.get_credential_id()
    );
    owner
        .fetch_optional(db)
        .await?
        .ok_or_else(|| Reason::PasskeyRefused.hint("The passkey is not registered"))
}

pub(super) async fn keys_of(db: &mut PgConnection, user_id: UserId) -> Result<Vec<Key>> {
    let stored = sqlx::query_scalar!(
        "SELECT credential FROM passkeys WHERE user_id = $1",
        user_id as _
    );
    stored
        .fetch_all(db)
        .await?
        .iter()
        .map(|json| serde_json::from_str(json).map_err(Error::internal))
        .collect()
}

pub(super) async fn record_use(db: &mut PgConnection, key: &Key, now: DateTime) -> Result<()> {
    sqlx::query!(
        "UPDATE passkeys SET credential = $2, used_at = $3 WHERE credential_id = $1",
        key.cred_id().as_slice(),
        json!(key).to_string(),
        now,
    )
    .execute(db)
    .await?;
    Ok(())
}

/// The caller holds the user's lock. Here and in `delete`, `spared` lists the sessions that are
/// making the change, which are not ended.
pub async fn add(
    db: &mut PgConnection,
    now: DateTime,
    user_id: UserId,
    PasskeyName(name): PasskeyName,
    key: &Key,
    spared: &[SessionId],
) -> Result<()> {
    if all_for_user(db, user_id).await?.len() >= MAX_PASSKEYS {
        return Err(Reason::TooManyPasskeys.into());
    }
    if key.cred_id().len() > MAX_CREDENTIAL_ID_BYTES {
        return Err(Reason::PasskeyRefused.into());
    }

    let id = sqlx::query_scalar!(
        r#"INSERT INTO passkeys (user_id, name, credential_id, credential, inserted_at)
           VALUES ($1, $2, $3, $4, $5)
           ON CONFLICT (credential_id) DO NOTHING
           RETURNING id AS "id: PasskeyId""#,
        user_id as _,
        name,
        key.cred_id().as_slice(),
        json!(key).to_string(),
        now,
    );
    let id = id.fetch_optional(&mut *db).await?;
    let id = id.ok_or_else(|| Reason::PasskeyRefused.hint("The passkey is registered already"))?;

    let actor = Actor::User(user_id);
    records::finish_creation::<Passkey>(db, actor, id).await?;
    CredentialChange::PasskeyAdded
        .take_effect(db, actor, user_id, spared)
        .await
}

pub async fn delete(
    db: &mut PgConnection,
    actor: Actor,
    user_id: UserId,
    id: PasskeyId,
    spared: &[SessionId],
) -> Result<()> {
    records::find_owned(db, id, |passkey: &Passkey| passkey.user_id == user_id).await?;
    sessions::lock_user(db, user_id).await?;
    records::delete::<Passkey>(db, actor, id).await?;
    if !enrolled::has_any(db, user_id).await? {
        recovery_codes::discard(db, user_id).await?;
    }
    CredentialChange::PasskeyRemoved
        .take_effect(db, actor, user_id, spared)
        .await
}

/// The caller holds the user's lock.
pub async fn delete_all(db: &mut PgConnection, actor: Actor, user_id: UserId) -> Result<()> {
    for passkey in all_for_user(db, user_id).await? {
        delete(db, actor, user_id, passkey.id, &[]).await?;
    }
    Ok(())
}
