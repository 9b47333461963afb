//! Issuing authorization codes, each in a session of its own.

use sqlx::PgConnection;

use super::consent::AcceptedConsent;
use super::settings::ApprovalSettings;
use crate::base::clock::DateTime;
use crate::base::error::Result;
use crate::base::ids::ApprovalId;
use crate::base::secrets::Secret;
use crate::domain::openid::OpenidSession;
use crate::domain::sessions::{self, Authentication, Session};
use crate::domain::store::batch::column;
use crate::domain::tokens::{Token, TokenFacts, TokenName};

struct Code<'a> {
    accepted: &'a AcceptedConsent<'a>,
    session: Session,
    facts: TokenFacts,
    value: Secret,
}

/// Issues a code for each consent and the id of its approval, in order. The caller must hold the
/// users' locks.
pub(super) async fn issue(
    db: &mut PgConnection,
    approved: &[(&AcceptedConsent<'_>, ApprovalId)],
    settings: &ApprovalSettings,
    now: DateTime,
) -> Result<Vec<Token>> {
    let mut codes = Vec::new();
    for &(accepted, app_id) in approved {
        let consent = accepted.consent;
        let value = Secret::generate();
        let facts = TokenFacts::new(
            value.digest(),
            TokenName::Code,
            accepted.scope.clone(),
            now + settings.code_lifetime,
        );
        let session_expires_at = facts.expires_at + settings.session_lifetime;
        let session = consent
            .destination
            .new_session(consent.subject, app_id, session_expires_at);
        codes.push(Code {
            accepted,
            session,
            facts,
            value,
        });
    }

    let new_sessions = column(&codes, |code| (&code.session, code.accepted.code_challenge));
    Session::open_for_users(db, &new_sessions).await?;
    let contexts = column(&codes, |code| {
        (code.session.id, code.accepted.consent.context.as_ref())
    });
    sessions::record_origins(db, &contexts, now).await?;
    let new_tokens = column(&codes, |code| {
        (&code.facts, code.session.id, code.value.digest())
    });
    TokenFacts::store_all(db, &new_tokens).await?;
    let mut openid_sessions = Vec::new();
    let mut authentications = Vec::new();
    for code in &codes {
        let id = code.session.id;
        openid_sessions.extend(code.accepted.openid.as_ref().map(|openid| (id, openid)));
        authentications.extend(code.accepted.authentication.map(|proof| (id, proof)));
    }
    OpenidSession::store_all(db, &openid_sessions).await?;
    Authentication::store_all(db, &authentications).await?;

    Ok(codes
        .into_iter()
        .map(|code| Token::new(&code.facts, &code.session, code.value))
        .collect())
}
