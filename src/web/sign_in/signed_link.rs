//! A link whose `user_data` holds a signature, in place of the password. Only the client can make
//! another signature, so failures go to its redirect URI.

use axum::response::Response;

use super::flow::Flow;
use super::link::{CONFIDANTS_PATH, WARDS_SIGN_UP_PATH};
use super::next_page;
use crate::base::error::{Error, Reason, Result};
use crate::base::secrets::Secret;
use crate::domain::login::{PendingLogin, Signature, SignedClaim, Ticket};
use crate::domain::people::users::SigningAs;
use crate::web::ehealth::annex::Route;
use crate::web::http::request;
use crate::web::ui::authorization_response::Answer;
use crate::web::ui::layout::redirect;
use crate::web::ui::note::Note;
use crate::web::ui::screen::View;

/// The same link in the same browser yields the same ticket, so a second click finds the first
/// click's login and does not try to spend the signature again.
pub fn ticket(flow: &Flow, signed: &Secret) -> Ticket {
    flow.ticket(Secret::new(signed.digest().base64url()))
}

pub async fn earlier_login(flow: &Flow, signed: &Secret) -> Result<Option<PendingLogin>> {
    match flow.app().logins.find(ticket(flow, signed)).await {
        Err(error) if error.reason == Reason::TokenInvalid => Ok(None),
        found => found.map(Some),
    }
}

pub async fn verify(flow: &Flow, signed: &Secret) -> Result<Signature> {
    let claim = match flow.visit.path.as_str() {
        CONFIDANTS_PATH | WARDS_SIGN_UP_PATH => SignedClaim::Patient,
        _ => SignedClaim::OwnNonce,
    };
    let client_id = flow.link()?.destination.client.id;
    flow.app()
        .logins
        .verify_signature(signed, claim, client_id)
        .await
}

/// A refused scope still gets the usual page.
pub async fn log_in(flow: &Flow, signed: &Secret) -> Result<Response> {
    let attempt = async {
        let pending = match earlier_login(flow, signed).await? {
            Some(pending) => pending,
            None => {
                let signature = verify(flow, signed).await?;
                let signing_as =
                    SigningAs::patient_if(flow.link()?.destination.client.is_patient_app);
                let logins = &flow.app().logins;
                let login = logins.with_signature(
                    &signature,
                    signing_as,
                    flow.intent(),
                    ticket(flow, signed),
                );
                login.await?.progress.into_pending()?
            }
        };
        let page = next_page::show_login(flow, &pending, Note::None).await?;
        if !flow.visit.is_navigation || !page.status().is_success() {
            return Ok(page);
        }
        // Redirecting keeps the signature out of the browser's history.
        let screen = View::login(&pending, None, None).with(Note::None);
        screen
            .url(&flow.visit.layout.here, &flow.visit.browser)
            .map(redirect)
    };
    match attempt.await {
        Err(error) if error.refused_scopes().is_empty() => {
            Ok(failure(flow, error)?.send(&flow.visit.layout))
        }
        result => result,
    }
}

/// Tells the client why its signature led nowhere.
pub fn failure(flow: &Flow, error: Error) -> Result<Answer> {
    request::record_error(&error);
    let is_sign_up = flow.is_sign_up();
    let follows_annex = is_sign_up || flow.app().config.annex_errors;
    let error = if follows_annex {
        Route::Untrusted.reword(error)
    } else {
        error
    };
    let (code, description) = match error.reason {
        Reason::SignaturesNotSetUp | Reason::SignUpNotSetUp => ("access_denied", error.message()),
        _ if !error.is_refusal() && follows_annex => ("server_error", error.message()),
        _ if !error.is_refusal() => ("temporarily_unavailable", error.message()),
        Reason::ValidationFailed if is_sign_up => ("invalid_request", error.reason.message()),
        _ if is_sign_up && error.status() == 422 => ("invalid_request", error.message()),
        _ if !error.refused_scopes().is_empty() => ("invalid_scope", error.message()),
        Reason::Malformed => ("invalid_request", error.message()),
        _ => ("access_denied", error.message()),
    };
    let fields = [
        ("error", Some(code)),
        ("error_description", Some(description)),
    ];
    Ok(flow.link()?.answer(&fields))
}
