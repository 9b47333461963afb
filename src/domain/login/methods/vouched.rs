//! A login with no password, for a front end that has authenticated the user by its own means.

use sqlx::PgConnection;

use crate::base::error::{Error, Reason, Result};
use crate::base::ids::{ClientId, UserId};
use crate::base::input::input;
use crate::base::scope::Scopes;
use crate::domain::login::checked::CheckedLogin;
use crate::domain::login::finishing::Succeeded;
use crate::domain::login::intent::{Goal, Intent};
use crate::domain::login::service::Logins;
use crate::domain::login::ticket::Ticket;
use crate::domain::people::users::Account;
use crate::domain::sessions::{self, Proof};
use crate::domain::store::audit::Actor;
use crate::domain::store::least_privilege::{self, Holder};
use crate::domain::tokens::Token;

input! {
    pub struct VouchedLogin in "token" {
        client_id: ClientId,
        scope: Scopes,
        applicant_user_id: Option<UserId>,
    }
}

impl Logins {
    pub async fn vouch_for(
        &self,
        voucher: Actor,
        user_id: UserId,
        request: VouchedLogin,
    ) -> Result<Token> {
        let acting_id = request.applicant_user_id.unwrap_or(user_id);
        let mut db = self.pool.acquire().await?;
        let (user, acting_user) = accounts(&mut db, voucher, user_id, acting_id).await?;
        drop(db);
        let on_behalf_of = if acting_id == user_id {
            None
        } else {
            Some(user.person_id.ok_or(Reason::RelationshipUnconfirmed)?)
        };

        let intent = Intent {
            scope: request.scope,
            on_behalf_of,
            ..Intent::new(request.client_id, Goal::Access)
        };
        let intent = self.consult_register(acting_user.subject(), intent).await?;

        let mut db = self.pool.begin().await?;
        sessions::lock_users(&mut db, &[user_id, acting_id], &[]).await?;
        let (locked_user, acting_user) = accounts(&mut db, voucher, user_id, acting_id).await?;
        if on_behalf_of.is_some() && locked_user.person_id != on_behalf_of {
            return Err(Reason::RelationshipUnconfirmed.into());
        }
        let ticket = Ticket::for_api();
        let progress =
            CheckedLogin::begin(&mut db, self, &acting_user, intent, ticket, Proof::Voucher)
                .await?
                .finish_as(&mut db, Succeeded::VouchedBy(voucher))
                .await?;
        db.commit().await?;
        progress.into_token()
    }
}

/// The user, and whoever acts for them.
async fn accounts(
    db: &mut PgConnection,
    voucher: Actor,
    user_id: UserId,
    acting_id: UserId,
) -> Result<(Account, Account)> {
    let user = Account::require(db, user_id).await?;
    least_privilege::ensure_may_control(db, voucher, Holder::User(user_id)).await?;
    let acting_user = Account::by_id(db, acting_id).await?;
    Ok((
        user,
        acting_user.ok_or_else(|| Error::dangling("applicant_user_id"))?,
    ))
}
