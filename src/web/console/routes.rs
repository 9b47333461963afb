//! The console's router, and the list of its sections.

use std::sync::{Arc, LazyLock};

use axum::Router;
use axum::routing::get;

use super::page_table::Pages;
use super::paths::ROOT;
use super::permissions::Permissions;
use super::{sections, serve};
use crate::app::App;
use crate::base::input::input;
use crate::web::http::request;
use crate::web::routing::Routes;
use crate::web::ui::assets::asset;
use crate::web::ui::visit::PageRequest;

const STYLESHEET: &str = include_str!("../../../templates/console/style.css");

const SECTIONS: &[fn(&mut Pages)] = &[
    sections::overview::add,
    sections::search::add,
    sections::refusals::add,
    sections::explain::add,
    sections::clients::browse::add,
    sections::clients::change::add,
    sections::clients::onboarding::add,
    sections::clients::connections::add,
    sections::users::browse::add,
    sections::users::change::add,
    sections::users::invitations::add,
    sections::held_roles::add,
    sections::users::factors::add,
    sections::roles::add,
    sections::clients::types::add,
    sections::confidants::add,
    sections::approvals::add,
    sections::sessions::add,
    sections::service_keys::add,
    sections::audit::add,
];

static PAGES: LazyLock<Pages> = LazyLock::new(|| {
    let mut pages = Pages::default();
    for add in SECTIONS {
        add(&mut pages);
    }
    pages
});

input! {
    #[expect(dead_code, reason = "each page reads its own")]
    struct ConsoleQuery { ui_locales: Option<String> }
}

pub fn router(api: &'static Routes) -> Router<App> {
    let pages = PAGES.0.iter().map(|page| (page.pattern, page.api_routes));
    let permissions = Arc::new(Permissions::new(api, pages));
    let handler = async move |request: PageRequest<ConsoleQuery>| {
        request::record_route(ROOT);
        request
            .answer(|visit| serve::answer(&PAGES, permissions, visit))
            .await
    };
    let page = get(handler.clone()).post(handler);
    let stylesheet = get(async || {
        request::record_route("/console/style.css");
        asset("text/css; charset=utf-8", STYLESHEET)
    });
    Router::new()
        .route(ROOT, page.clone())
        .route("/console/", page.clone())
        .route("/console/{*page}", page)
        .route("/console/style.css", stylesheet)
}
