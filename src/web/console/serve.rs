//! What happens around every page: the sign-in, the scopes, and acting on a form once.

use std::sync::Arc;

use axum::response::Response;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::context::{Context, href};
use super::notice::{self, Notice};
use super::page_table::{ConsolePage, Pages, Reply};
use super::parts::{Failure, View, is_export};
use super::permissions::Permissions;
use super::{csv, paths, render, sign_in};
use crate::base::error::{Error, Reason, Result};
use crate::base::i18n::Texts;
use crate::base::input::Field;
use crate::base::request_context;
use crate::domain::login::administrators;
use crate::web::ui::layout::{query_without, redirect};
use crate::web::ui::submit::run_once;
use crate::web::ui::visit::Visit;

const SIGN_IN: &str = "/sign-in";
const SIGN_OUT: &str = "/sign-out";

pub async fn answer(
    pages: &'static Pages,
    permissions: Arc<Permissions>,
    visit: Visit,
) -> Result<Response> {
    let path = visit.path.strip_prefix(paths::ROOT).unwrap_or_default();
    if path == SIGN_IN {
        let next = own_path(&permissions, &visit, "next").unwrap_or_else(|| "/".into());
        let url = href(&visit, &next);
        return sign_in::answer(visit, url).await;
    }
    let Some(browser) = visit
        .signed_in()
        .await?
        .filter(|browser| browser.opens_console)
    else {
        let next = format!(
            "{path}?{}",
            query_without(visit.layout.query(), &["ui_locales"])
        );
        return Ok(redirect(href(
            &visit,
            &paths::with(SIGN_IN, "next", next.trim_end_matches('?')),
        )));
    };
    request_context::annotate(|log| log.user_id = Some(browser.user_id));
    if let (SIGN_OUT, Some(form)) = (path, &visit.form) {
        visit.ensure_own_form(form)?;
        let mut db = visit.app.pool.begin().await?;
        browser.end(&mut db).await?;
        db.commit().await?;
        return Ok(redirect(href(&visit, SIGN_IN)));
    }
    // Read for each page, so that a role which is taken away closes them at once.
    let scopes =
        administrators::console_scopes(&mut *visit.app.pool.acquire().await?, browser.user_id)
            .await?;
    let c = Context {
        t: Texts::of(visit.layout.language),
        visit: Arc::new(visit),
        permissions,
        administrator_id: browser.user_id,
        scopes,

        may_change: false,
    };
    match open(pages, c.clone()).await {
        Err(error) if error.is_refusal() => {
            render::page(
                &c,
                View::new(c.t.cannot_open).failed(Failure::new(&c, &error)),
                None,
            )
            .await
        }
        page => page,
    }
}

async fn open(pages: &'static Pages, c: Context) -> Result<Response> {
    let target = c.permissions.find(c.path())?;
    c.permissions.ensure_may(&c.scopes, target.stands_for)?;
    let page = pages.0.get(target.number).ok_or(Reason::NotFound)?;

    let mut failure = None;
    if let Some(form) = &c.visit.form {
        c.visit.ensure_own_form(form)?;
        let change = change(
            page,
            target.ids.clone(),
            Context {
                may_change: true,
                ..c.clone()
            },
        );
        match run_once(&c.visit, change, |outcome| {
            matches!(outcome, Outcome::Refused(_))
        })
        .await?
        {
            Outcome::Changed(url) => return Ok(redirect(url)),
            Outcome::Refused(refusal) => failure = Some(refusal),
            Outcome::Unchanged => {}
        }
    }
    let Reply::View(view) = (page.handler)(c.clone(), &target.ids).await? else {
        return Err(Error::internal(
            "a page made a change while it was only being shown",
        ));
    };
    match (failure, view.export()) {
        (Some(failure), _) => render::page(&c, view.failed(failure), None).await,
        (None, Some(table)) if is_export(&c) => csv::download(&c, table).await,
        (None, _) => render::page(&c, view, Notice::collect(&c.visit).await?).await,
    }
}

#[derive(Serialize, Deserialize)]
enum Outcome {
    Changed(String),
    Refused(Failure),
    /// The form must first say whom it would cut off.
    Unchanged,
}

async fn change(page: &'static ConsolePage, ids: Vec<Uuid>, c: Context) -> Outcome {
    let attempt = async {
        let Reply::Changed(path, notice) = (page.handler)(c.clone(), &ids).await? else {
            return Ok(Outcome::Unchanged);
        };
        let wanted = own_path(&c.permissions, &c.visit, "back")
            .into_iter()
            .chain([path]);
        let path = wanted
            .into_iter()
            .find(|path| c.may_open(path))
            .unwrap_or_else(|| "/".into());
        let key = notice.leave(&c.visit).await?;
        Ok(Outcome::Changed(c.href(&paths::with(
            &path,
            notice::PARAMETER,
            key.expose(),
        ))))
    };
    attempt
        .await
        .unwrap_or_else(|error| Outcome::Refused(Failure::new(&c, &error)))
}

/// A parameter that says where to go on to, if it names one of the console's pages.
fn own_path(permissions: &Permissions, visit: &Visit, parameter: &str) -> Option<String> {
    let path = String::read(&visit.query, parameter).ok()?;
    (path.bytes().all(|byte| byte.is_ascii_graphic()) && permissions.find(&path).is_ok())
        .then_some(path)
}
