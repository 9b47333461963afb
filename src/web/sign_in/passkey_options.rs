//! What the pages' script fetches before it turns to the browser's passkeys. It posts a form's hidden fields to the
//! form's own address, so the challenge is tied to that browser and that sign-in.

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
    struct Request { passkey_options: Operation, ticket: Option<Secret> }
}

pub async fn answer(flow: &Flow, form: &Object) -> Result<Response> {
    let (
        logins,
        Request {
            passkey_options,
            ticket,
        },
    ) = (&flow.app().logins, Request::read(form)?);
    let pending = match ticket {
        Some(ticket) => Some(logins.find(flow.ticket(ticket)).await?),
        None => None,
    };
    let ceremony = match passkey_options {
        Operation::Create => {
            logins
                .ask_for_new_passkey(&pending.ok_or(Reason::TokenInvalid)?)
                .await?
        }
        Operation::Get => {
            logins
                .ask_for_passkey(&flow.ticket(Secret::generate()), pending.as_ref())
                .await?
        }
    };
    Ok(([(CACHE_CONTROL, "no-store")], Json(ceremony)).into_response())
}
