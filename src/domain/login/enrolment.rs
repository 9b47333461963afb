//! Starting to enrol a factor. Nothing changes for the user until its first code is confirmed.

use std::sync::Arc;

use super::pending::{Pending, Ticket};
use super::plan::Plan;
use super::{Goal, Intent, Progress, Step};
use crate::base::error::{Error, Reason, Result};
use crate::domain::access::Caller;
pub use crate::domain::factors::records::NewFactor;
use crate::domain::factors::{Credential, FactorType, totp};
use crate::domain::sessions;
use crate::domain::users::account::Account;
use crate::web::app::App;

/// What an access token needs to replace a working factor.
pub const FACTOR_SCOPES: &str = "user:request_factor user:approve_factor";

pub enum Enroller {
    LoggingIn(Box<Pending>),
    SignedIn(Arc<Caller>),
}

pub async fn begin_enrolment(app: &App, enroller: Enroller, new: NewFactor) -> Result<Progress> {
    let (session, intent, is_proven, ticket) = match &enroller {
        Enroller::LoggingIn(pending) => {
            // A working factor is shown before it is replaced; a token for a new password is for that alone.
            let is_for_password = pending.step() == Step::Done && pending.intent.goal == Goal::ChangePassword;
            Reason::WrongStep.when(pending.step() == Step::EnterCode || is_for_password)?;
            (&pending.session, pending.intent.clone(), pending.is_proven, pending.ticket.next())
        }
        // A token from an approval is in a client's hands, and perhaps a confidant's, not the user's own.
        Enroller::SignedIn(caller)
            if caller.session.app_id.or(caller.session.applicant_user_id).is_some() =>
        {
            return Err(Reason::Forbidden.hint("Only the token of the user's own login can replace a factor"));
        }
        Enroller::SignedIn(caller) => {
            let (client_id, scope) = (caller.session.client_id, caller.token.scope.clone());
            (
                &caller.session,
                Intent { goal: Goal::Access, client_id, scope, on_behalf_of: None },
                true,
                Ticket::for_api(),
            )
        }
    };
    let candidate = match new.r#type {
        FactorType::Sms => Credential::Phone(new.factor.ok_or_else(|| Error::blank(["factor"]))?),
        FactorType::Totp => Credential::Seed(totp::new_seed(app, session.user_id)?),
    };

    let mut db = app.pool.begin().await?;
    sessions::lock_users(&mut db, &[session.user_id], intent.on_behalf_of.as_slice()).await?;
    sessions::ensure_alive(&mut db, session.id).await?;
    let account = Account::by_id(&mut db, session.user_id).await?.ok_or(Reason::TokenInvalid)?;
    let plan = Plan::check(&mut db, app, &account, intent).await?;
    let progress = plan.await_confirmation(&mut db, ticket, is_proven, candidate).await?;
    db.commit().await?;
    progress.announce(app).await
}
