//! What all pages have in common: requiring a sign-in, checking scopes, and acting on a submitted
//! form only once.

use std::sync::Arc;

use axum::response::Response;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::context::{Context, href};
use super::notice::{self, Notice};
use super::page_table::{ConsolePage, Pages, Reply};
use super::parts::{self, Failure, is_export};
use super::paths::SIGN_IN;
use super::permissions::Permissions;
use super::{csv, draft, paths, render, sign_in};
use crate::base::error::{Error, Reason, Result};
use crate::base::i18n::Texts;
use crate::base::input::Field;
use crate::base::request_context;
use crate::domain::login::administrators;
use crate::domain::sessions::{BrowserSession, Leaving};
use crate::web::ui::forms::{AcceptedForm, Binding};
use crate::web::ui::layout::{query_without, redirect};
use crate::web::ui::note::Note;
use crate::web::ui::screen::View;
use crate::web::ui::visit::Visit;

const SIGN_OUT: &str = "/sign-out";
const MAX_SUBMIT_ATTEMPTS: usize = 5;

pub async fn answer(
    pages: &'static Pages,
    permissions: Arc<Permissions>,
    mut visit: Visit,
) -> Result<Response> {
    if visit.path.strip_prefix(paths::ROOT) == Some(SIGN_IN) {
        let next = redirect_target(&permissions, &visit, "next").unwrap_or_else(|| "/".into());
        let url = href(&visit, &next);
        return sign_in::answer(visit, url).await;
    }

    let Some(browser) = open_session(&visit).await? else {
        return lead_to_sign_in(&visit).await;
    };
    let draft = draft::take(&visit, browser.user_id).await?;
    let is_draft = draft.is_some();
    visit.form = visit.form.or(draft);
    let visit = Arc::new(visit);
    let path = visit.path.strip_prefix(paths::ROOT).unwrap_or_default();
    let form = if is_draft {
        Ok(None)
    } else {
        AcceptedForm::of(&visit, Binding::ShownUser).await
    };
    request_context::annotate(|log| log.user_id = Some(browser.user_id));

    let app = &visit.app;
    if path == SIGN_OUT && matches!(form, Ok(Some(_))) {
        app.logins
            .leave_browser(visit.browser.cookies(), Leaving::SignOut)
            .await?;
        return Ok(redirect(href(&visit, SIGN_IN)));
    }

    // The scopes are read on every request, so that revoking a role takes effect at once.
    let scopes =
        administrators::console_scopes(&mut *app.pool.acquire().await?, browser.user_id).await?;
    let c = Context {
        t: Texts::of(visit.layout.language),
        visit: visit.clone(),
        permissions,
        browser,
        scopes,
        export_cursor: None,
        may_change: false,
        is_proof_fresh: false,
    };
    match async { serve_page(pages, c.clone(), form?).await }.await {
        Err(error) if error.reason == Reason::FreshProofRequired => {
            Ok(redirect(c.confirmation_href(&c.path_with_filters())))
        }
        Err(error) if error.is_refusal() => {
            let view = parts::View::new(c.t.cannot_open).failed(Failure::new(&error));
            render::page(&c, view, None).await
        }
        page => page,
    }
}

/// The sign-in leads back to this page, with whatever was typed in its form.
async fn lead_to_sign_in(visit: &Visit) -> Result<Response> {
    let path = visit.path.strip_prefix(paths::ROOT).unwrap_or_default();
    let query = query_without(visit.layout.query(), &["ui_locales", notice::PARAMETER]);
    let mut next = format!("{path}?{query}").trim_end_matches('?').to_owned();
    match AcceptedForm::of(visit, Binding::ShownUser).await {
        Err(error) if error.reason == Reason::UserChanged => {
            let screen = View::start(None).with(Note::of(&error));
            let url = href(visit, &paths::with_param(SIGN_IN, "next", "/"));
            return screen.url(&url, &visit.browser).map(redirect);
        }
        Ok(Some(form)) if path != SIGN_OUT => {
            if let Some(key) = draft::store(visit, &form).await? {
                next = paths::with_param(&next, notice::PARAMETER, key.expose());
            }
        }
        _ => {}
    }
    Ok(redirect(href(
        visit,
        &paths::with_param(SIGN_IN, "next", next),
    )))
}

async fn open_session(visit: &Visit) -> Result<Option<BrowserSession>> {
    let Some(browser) = visit.signed_in().await? else {
        return Ok(None);
    };
    let is_open = visit.app.logins.use_console(&browser).await?;
    Ok(is_open.then_some(browser))
}

async fn serve_page(
    pages: &'static Pages,
    c: Context,
    form: Option<AcceptedForm<'_>>,
) -> Result<Response> {
    let matched = c.permissions.find(c.path())?;
    let page = pages.0.get(matched.index).ok_or(Reason::NotFound)?;
    request_context::annotate(|log| log.console_page = Some(page.pattern));
    c.permissions.ensure_scopes(&c.scopes, matched.api_routes)?;

    let mut failure = None;
    if let Some(form) = form {
        let submit_context = Context {
            may_change: true,
            is_proof_fresh: c.has_fresh_proof().await?,
            ..c.clone()
        };
        let submission = submit_form(page, matched.ids.clone(), submit_context);
        let is_refused = |outcome: &Outcome| matches!(outcome, Outcome::Refused(_));
        match form.run_once(submission, is_refused).await? {
            Outcome::Changed(url) => return Ok(redirect(url)),
            Outcome::Refused(refusal) => failure = Some(refusal),
            Outcome::Unchanged => {}
        }
    }

    let Reply::View(view) = (page.handler)(c.clone(), &matched.ids).await? else {
        return Err(Error::internal(
            "a page made a change while it was only being shown",
        ));
    };
    match (failure, view.main_table()) {
        (Some(failure), _) => render::page(&c, view.failed(failure), None).await,
        (None, Some(table)) if is_export(&c) => csv::download(&c, page, matched.ids, table).await,
        (None, _) => render::page(&c, view, Notice::take(&c.visit).await?).await,
    }
}

#[derive(Serialize, Deserialize)]
enum Outcome {
    Changed(String),
    Refused(Failure),
    /// The form must first show a warning or a clash.
    Unchanged,
}

async fn submit_form(page: &'static ConsolePage, ids: Vec<Uuid>, c: Context) -> Outcome {
    let attempt = async {
        let Reply::Changed(path, notice) = submit_until_current(page, &ids, &c).await? else {
            return Ok(Outcome::Unchanged);
        };
        let back = redirect_target(&c.permissions, &c.visit, "back");
        let next = [back, Some(path)]
            .into_iter()
            .flatten()
            .find(|path| c.may_open(path))
            .unwrap_or_else(|| "/".into());
        let key = notice.store(&c.visit).await?;
        let next = paths::with_param(&next, notice::PARAMETER, key.expose());
        Ok(Outcome::Changed(c.href(&next)))
    };
    attempt
        .await
        .unwrap_or_else(|error| Outcome::Refused(Failure::new(&error)))
}

async fn submit_until_current(page: &ConsolePage, ids: &[Uuid], c: &Context) -> Result<Reply> {
    for _ in 0..MAX_SUBMIT_ATTEMPTS {
        match (page.handler)(c.clone(), ids).await? {
            Reply::Stale => {}
            reply => return Ok(reply),
        }
    }
    Err(Reason::Overloaded.into())
}

/// Reads a redirect target from the query. Only a console page is accepted, which prevents an open
/// redirect.
fn redirect_target(permissions: &Permissions, visit: &Visit, parameter: &str) -> Option<String> {
    let path = String::read(&visit.query, parameter).ok()?;
    let is_printable = path.bytes().all(|byte| byte.is_ascii_graphic());
    if is_printable && permissions.find(&path).is_ok() {
        Some(path)
    } else {
        None
    }
}
