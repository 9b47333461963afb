//! The user of a person who has been found in the register. It is created once, however many
//! requests race.

use sqlx::PgConnection;

use super::register::Person;
use super::service::Patients;
use crate::base::db::{self, upgrade};
use crate::base::error::{Error, Result};
use crate::base::ids::{RoleId, UserId};
use crate::base::input::{Field, Name, Object, Patch};
use crate::domain::people::users::{self, Account, Drfo, NewUser, SigningAs, User, UserChanges};
use crate::domain::roles::global_roles::{self, NewGlobalRole};
use crate::domain::store::audit::Actor;
use crate::domain::store::least_privilege::{self, Holder};
use crate::domain::store::records;
use crate::signatures::Signer;

pub const PATIENT_ROLE: &str = "PATIENT";
/// The key in a user's `settings` that says that their number came from a signature at sign-up.
const TRUSTED_SOURCE: &str = "trusted_source";
/// Whoever is signing in has no user yet, or is not yet known to have this one.
const ACTOR: Actor = Actor::Unnamed;

/// How the person came here.
#[derive(Clone, Copy)]
pub(super) enum Arrival<'a> {
    SignsIn(&'a Signer),
    SignsUp(&'a Signer),
    /// A confidant acts for them. The tax number is there only if the register has confirmed it.
    AsWard {
        tax_id: Option<&'a str>,
    },
}

impl Patients {
    pub(super) async fn user_for(&self, person: &Person, arrival: Arrival<'_>) -> Result<UserId> {
        let (signer, mut number) = match arrival {
            Arrival::SignsIn(signer) | Arrival::SignsUp(signer) => {
                (Some(signer), Some(Drfo::new(signer.drfo()?)))
            }
            Arrival::AsWard { tax_id } => (None, tax_id.map(Drfo::new)),
        };
        let mut db = self.pool.begin().await?;
        if let Some(drfo) = &number {
            db::advisory_lock(&mut db, &format!("tax number {}", drfo.digits())).await?;
        }
        db::advisory_lock(&mut db, &format!("person {}", person.id)).await?;

        // A second patient with the same number would make both of them ambiguous.
        if let Some(drfo) = &number {
            match (signer, drfo.holder(&mut db, SigningAs::Patient).await) {
                (Some(_), Ok(Some(holder))) if holder.person_id.is_some() => return Ok(holder.id),
                (None, Ok(Some(_)) | Err(_)) => number = None,
                (_, holder) => drop(holder?),
            }
        }
        let tax_id = number.map(|drfo| Name(drfo.to_string()));
        let mut settings = Object::new();
        if matches!(arrival, Arrival::SignsUp(_)) {
            settings.insert(TRUSTED_SOURCE.into(), true.into());
        }
        let user_id = match Account::by_person(&mut db, person.id).await? {
            Some(account) if signer.is_some() => adopt(&mut db, &account, tax_id, settings).await?,
            Some(account) => account.id,
            None => {
                let name = person.name.clone().or(signer.map(Signer::full_name));
                let named = Object::from_iter([("name".into(), name.into())]);
                if Name::read(&named, "name").is_ok() {
                    settings.extend(named);
                }
                let new = NewUser {
                    email: None,
                    tax_id,
                    person_id: Some(person.id),
                    settings: Some(settings),
                };
                self.create(&mut db, new).await?
            }
        };
        db.commit().await?;
        Ok(user_id)
    }

    /// Release 0.2 asks no register, so it would give these users every scope.
    pub(super) async fn ensure_may_create_users(db: &mut PgConnection) -> Result<()> {
        upgrade::unavailable_until_finished(db).await
    }

    async fn create(&self, db: &mut PgConnection, new: NewUser) -> Result<UserId> {
        Self::ensure_may_create_users(db).await?;
        let user = users::create(db, ACTOR, self.clock.now(), new, None).await?;

        let role_id = sqlx::query_scalar!(
            r#"SELECT id AS "id: RoleId" FROM roles WHERE lower(name) = lower($1)"#,
            PATIENT_ROLE
        );
        let role_id = role_id.fetch_optional(&mut *db).await?;
        let role_id = role_id.ok_or_else(|| {
            Error::internal("there is no role PATIENT; run `mithril catalog apply`")
        })?;
        global_roles::grant(db, ACTOR, user.id, NewGlobalRole { role_id }).await?;
        Ok(user.id)
    }
}

/// The person has a user that their signature does not name, such as one that a confidant made. A
/// sign-in only fills in a missing number, and a sign-up replaces it.
async fn adopt(
    db: &mut PgConnection,
    account: &Account,
    tax_id: Option<Name>,
    mut settings: Object,
) -> Result<UserId> {
    account.ensure_not_blocked()?;
    // The register's word alone opens no administrator's account.
    least_privilege::ensure_may_control(db, ACTOR, Holder::User(account.id)).await?;
    let user: User = records::lock(db, account.id).await?;
    if user.tax_id.is_none() || settings.contains_key(TRUSTED_SOURCE) {
        let mut merged = Object::parse(&user.settings).unwrap_or_default();
        merged.append(&mut settings);
        let changes = UserChanges {
            tax_id: Patch::Set(tax_id),
            settings: Some(merged),
            ..UserChanges::default()
        };
        users::change_fields(db, ACTOR, account.id, changes).await?;
    }
    Ok(account.id)
}
