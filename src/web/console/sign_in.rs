//! The console's sign-in: the usual login flow. Being signed in elsewhere in the same browser does
//! not open the console.

use std::sync::Arc;

use axum::response::Response;

use crate::base::error::Result;
use crate::web::sign_in::flow::{Flow, Purpose};
use crate::web::sign_in::{next_page, passkey_options, steps};
use crate::web::ui::note::Note;
use crate::web::ui::screen::View;
use crate::web::ui::submit::submit;
use crate::web::ui::visit::Visit;

/// Serves one step of the sign-in, which redirects to `url` when it is complete.
pub async fn answer(visit: Visit, url: String) -> Result<Response> {
    let flow = Arc::new(Flow {
        visit,
        purpose: Purpose::Console { url },
    });
    Ok(page(&flow)
        .await
        .unwrap_or_else(|error| next_page::failed(&flow, &error)))
}

async fn page(flow: &Arc<Flow>) -> Result<Response> {
    let visit = &flow.visit;
    let Some(form) = &visit.form else {
        let screen = visit
            .screen
            .clone()
            .unwrap_or_else(|| View::start(None).with(Note::None));
        return next_page::show(flow, screen).await;
    };
    visit.ensure_own_form(form)?;
    if visit.asks_for_passkey_options() {
        return passkey_options::answer(flow, form).await;
    }
    let step = steps::take(Arc::clone(flow), form.clone());
    submit(visit, step, |screen| next_page::show(flow, screen)).await
}
