//! The WebAuthn options that the pages' script fetches before it calls `navigator.credentials`.
//!
//! The script posts a form's hidden fields to the form's own URL, so the challenge is bound to that
//! browser and that sign-in.

use axum::Json;
use axum::http::header::CACHE_CONTROL;
use axum::response::{IntoResponse, Response};

use super::flow::Flow;
use crate::base::error::{Reason, Result};
use crate::base::input::{Input, Object, choice, input};
use crate::base::secrets::Secret;

choice! {
    /// The methods of `navigator.credentials`.
    enum Operation { Create = "create", Get = "get" }
}

input! {
    struct OptionsRequest {
        passkey_options: Operation,
        ticket: Option<Secret>,
    }
}

pub async fn answer(flow: &Flow, form: &Object) -> Result<Response> {
    let logins = &flow.app().logins;
    let request = OptionsRequest::read(form)?;
    let pending = match request.ticket {
        Some(ticket) => Some(logins.find(flow.ticket(ticket)).await?),
        None => None,
    };
    let ceremony = match request.passkey_options {
        Operation::Create => {
            let pending = pending.ok_or(Reason::TokenInvalid)?;
            logins.ask_for_new_passkey(&pending).await?
        }
        Operation::Get => {
            let ticket = flow.ticket(Secret::generate());
            logins.ask_for_passkey(&ticket, pending.as_ref()).await?
        }
    };
    Ok(([(CACHE_CONTROL, "no-store")], Json(ceremony)).into_response())
}
