//! The console's sign-in: the usual login, which no other sign-in of the browser stands in for.

use std::sync::Arc;

use axum::response::Response;

use crate::base::error::Result;
use crate::web::sign_in::flow::{Flow, Purpose};
use crate::web::sign_in::{next_page, passkey_options, steps};
use crate::web::ui::note::Note;
use crate::web::ui::screen::View;
use crate::web::ui::submit::submit;
use crate::web::ui::visit::Visit;

/// It ends at `url`.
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
    submit(
        visit,
        steps::take(Arc::clone(flow), form.clone()),
        |screen| next_page::show(flow, screen),
    )
    .await
}
