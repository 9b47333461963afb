//! Renders a view. The templates escape every value, and link only to what this administrator may
//! open.

use askama::Template;
use axum::response::Response;

use super::context::Context;
use super::notice::Notice;
use super::parts::{Block, Cell, Control, Failure, Link, Names, View};
use super::paths;
use crate::base::error::Result;
use crate::base::i18n::Texts;
use crate::base::request_context;
use crate::web::ui::layout::{Layout, html};
use crate::web::ui::screen::Screen;

#[derive(Template)]
#[template(path = "console/page.html")]
struct PageTemplate<'a> {
    c: &'a Context,
    t: &'static Texts,
    layout: Layout,
    view: &'a View,
    notice: Option<Notice>,
    names: Names,
}

pub async fn page(c: &Context, view: View, notice: Option<Notice>) -> Result<Response> {
    if view.failure.as_ref().is_some_and(is_mistake) {
        request_context::annotate(|log| log.is_console_mistake = true);
    }
    let ids = view.ids().into_iter().chain([c.browser.user_id.into()]);
    let names = Names::load(c, ids).await?;
    let page = PageTemplate {
        c,
        t: c.t,
        layout: c.visit.layout_for(Some(c.browser.user_id), Screen::blank()),
        view: &view,
        notice,
        names,
    };
    let status = view.failure.as_ref().map_or(200, |failure| failure.status);
    Ok(html(status, &page, "'self'"))
}

/// Anything but a denial of access, or a fault of the service.
fn is_mistake(failure: &Failure) -> bool {
    failure.needs_proof() || (failure.status != 403 && failure.status < 500)
}

impl PageTemplate<'_> {
    fn menu(&self) -> Vec<Link> {
        let t = self.t;
        let sections = [
            (t.overview, "/"),
            (t.refusals, "/refusals"),
            (t.explain, "/explain"),
            (t.clients, "/clients"),
            (t.users, "/users"),
            (t.roles, "/roles"),
            (t.client_types, "/types"),
            (t.confidants, "/confidants"),
            (t.approvals, "/approvals"),
            (t.sessions, "/sessions"),
            (t.service_keys, "/service-keys"),
            (t.audit_trail, "/audit"),
        ];
        sections
            .into_iter()
            .filter(|(_, path)| self.c.may_open(path))
            .map(|(text, path)| Link::new(text, path))
            .collect()
    }

    fn administrator_link(&self) -> Option<Link> {
        self.names.link(&self.c.browser.user_id.into())
    }

    fn is_current(&self, section: &Link) -> bool {
        self.c.path().split('/').nth(1) == section.path.strip_prefix('/')
    }

    fn permitted<'l>(&self, links: &'l [Link]) -> Vec<&'l Link> {
        links
            .iter()
            .filter(|link| self.c.may_open(&link.path))
            .collect()
    }

    fn page_href(&self, number: &u32) -> String {
        self.c.href(&paths::with_param(
            &self.c.path_with_filters(),
            "page",
            number,
        ))
    }

    fn export_href(&self) -> String {
        self.c.href(&paths::with_param(
            &self.c.path_with_filters(),
            "format",
            "csv",
        ))
    }

    fn search_text(&self) -> String {
        self.c.query("q").unwrap_or_default()
    }

    /// A GET form drops the query of its action, so it must send the language as a field.
    fn chosen_language(&self) -> Option<&str> {
        let is_chosen = self.c.visit.query.contains_key("ui_locales");
        is_chosen.then(|| self.layout.language.as_str())
    }

    fn field_error(&self, field: &str) -> Option<&str> {
        let errors = &self.view.failure.as_ref()?.fields;
        errors
            .iter()
            .find(|(name, _)| name == field)
            .map(|(_, error)| self.layout.say(error))
    }
}
