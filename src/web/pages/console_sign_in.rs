//! The console's sign-in: the usual login, which no other sign-in of the browser stands in for.

use std::sync::Arc;

use axum::response::Response;

use super::flow::{Flow, Purpose};
use super::screen::{Note, View};
use super::submit::submit;
use super::visit::Visit;
use super::{passkey_options, progress, steps};
use crate::base::error::Result;

/// It ends at `url`.
pub async fn answer(visit: Visit, url: String) -> Result<Response> {
    let flow = Arc::new(Flow {
        visit,
        purpose: Purpose::Console { url },
    });
    Ok(page(&flow)
        .await
        .unwrap_or_else(|error| progress::failed(&flow, &error)))
}

async fn page(flow: &Arc<Flow>) -> Result<Response> {
    let visit = &flow.visit;
    let Some(form) = &visit.form else {
        let screen = visit
            .screen
            .clone()
            .unwrap_or_else(|| View::start(None).with(Note::None));
        return progress::show(flow, screen).await;
    };
    visit.ensure_own_form(form)?;
    if visit.asks_for_passkey_options() {
        return passkey_options::answer(flow, form).await;
    }
    submit(
        visit,
        steps::take(Arc::clone(flow), form.clone()),
        |screen| progress::show(flow, screen),
    )
    .await
}
