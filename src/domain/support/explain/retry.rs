//! What the log's entry of a refusal tells about a retry of its request.

use sqlx::PgConnection;

use super::checklist::{Check, CheckName};
use super::fix::Fix;
use super::request::ExplainRequest;
use crate::base::clock::DateTime;
use crate::base::error::{Reason, Result};
use crate::base::scope::Scopes;
use crate::base::secrets::masking::MASK;
use crate::domain::clients::ClientProfile;
use crate::domain::sessions::{self, UserSessionRow};
use crate::domain::support::refusals::LoggedRefusal;

/// Rebuilds the refused request so that it can be explained. `None` if its client is unknown.
pub fn request_of(refusal: &LoggedRefusal) -> Option<ExplainRequest> {
    let has_bad_token = refusal.reason == Reason::TokenInvalid.code()
        || refusal.reason == Reason::BearerMissing.code();
    let client_id = match refusal.client_id {
        Some(client_id) => client_id,
        // A gateway call with an API key and no client came from an MIS acting for itself, unless
        // the client is unknown because the token was missing or invalid.
        None if refusal.is_at_gateway && !has_bad_token => refusal.consumer_id?,
        None => return None,
    };
    let scope = refusal.scope.as_deref().map(Scopes::of).unwrap_or_default();
    let scope = scope.filter(|scope| !scope.contains(MASK));
    Some(ExplainRequest {
        client_id,
        consumer_id: refusal.consumer_id,
        redirect_uri: refusal.redirect_uri.clone(),
        scope: (!refusal.is_at_gateway).then_some(scope),
        method: refusal.is_at_gateway.then(|| refusal.method.clone()),
        path: refusal.is_at_gateway.then(|| refusal.path.clone()),
    })
}

pub(super) fn is_failed_sign_in(refusal: &LoggedRefusal) -> bool {
    use Reason::{OtpInvalid, TooManyLogins, UserBlocked, WrongPassword};
    matches!(
        Reason::of_code(&refusal.reason),
        Some(OtpInvalid | TooManyLogins | UserBlocked | WrongPassword)
    )
}

/// True if some check fails for as long as this refusal's cause lasts. Any other cause, such as a
/// wrong password or secret, may still be there when every check passes.
pub(super) fn is_cause_judged(refusal: &LoggedRefusal) -> bool {
    let has_user = refusal.user_id.is_some();
    let is_judged = match Reason::of_code(&refusal.reason) {
        Some(
            Reason::BrokerBlocked
            | Reason::BrokerNotConfigured
            | Reason::BrokerScopeMissing
            | Reason::NotABroker,
        ) => refusal.consumer_id.is_some(),
        Some(Reason::ClientBlocked | Reason::LoginNotAllowed) => true,
        Some(Reason::RedirectNotRegistered) => refusal.redirect_uri.is_some(),
        Some(Reason::RoleScopeMissing | Reason::TooManyLogins | Reason::UserBlocked) => has_user,
        // With no user, a client's own service_scopes may be what lacks it.
        Some(Reason::ClientTypeScopeMissing) => has_user,
        // With an API key and no token, the scopes are those of the MIS's type.
        Some(Reason::ScopeMissing) => refusal.is_at_gateway && refusal.client_id.is_none(),
        _ => false,
    };
    let is_masked = refusal
        .scope
        .as_ref()
        .is_some_and(|scope| scope.contains(MASK));
    is_judged && !is_masked && !refusal.is_by_confidant
}

/// The checks of the token or the code that the request came with, if it had one.
pub(super) async fn token_checks(
    db: &mut PgConnection,
    now: DateTime,
    refusal: &LoggedRefusal,
) -> Result<Vec<Check>> {
    let Some((session_id, expires_at)) = refusal.session_id.zip(refusal.token_expires_at) else {
        return Ok(Vec::new());
    };
    let row = sqlx::query_scalar!(
        r#"SELECT (SELECT f FROM session_facts f WHERE f.id = $1) AS "session: UserSessionRow""#,
        session_id as _
    );
    let row = row.fetch_one(&mut *db).await?;
    let session = sessions::with_services(db, vec![(Some(session_id), row)]).await?;
    let session = session.into_iter().flatten().next();

    let verdict = match &session {
        Some(session) if !session.has_ended() => Ok(()),
        _ => Err(Reason::SessionEnded.into()),
    };
    let session_check = CheckName::Session.with_verdict(verdict, |_| Fix::SignInAgain {
        end_reason: session.and_then(|session| Some(session.end_reason?.to_string())),
    });
    let token_check = if refusal.token_lacks_scope {
        CheckName::Token.failed(Reason::ScopeMissing, Fix::AskForScopes)
    } else if expires_at <= now {
        CheckName::Token.failed(Reason::GrantExpired, Fix::RenewToken)
    } else {
        return Ok(vec![session_check]);
    };
    Ok(vec![session_check, token_check])
}

pub(super) async fn grant_type_check(
    db: &mut PgConnection,
    refusal: &LoggedRefusal,
) -> Result<Option<Check>> {
    if refusal.reason != Reason::LoginNotAllowed.code() {
        return Ok(None);
    }
    let client = ClientProfile::find(db, refusal.client_id).await?;
    let client = client.filter(|client| !client.allows_grant("password"));
    Ok(client.map(|client| {
        let fix = Fix::AllowPasswordGrant((&client).into());
        CheckName::GrantType.failed(Reason::LoginNotAllowed, fix)
    }))
}
