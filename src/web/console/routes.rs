//! The console's place in the router, and the one list of its sections.

use std::sync::{Arc, LazyLock};

use axum::Router;
use axum::routing::get;

use super::pages::Pages;
use super::paths::ROOT;
use super::permissions::Permissions;
use super::{sections, serve};
use crate::base::input::input;
use crate::web::app::App;
use crate::web::http::request;
use crate::web::pages::assets::asset;
use crate::web::pages::visit::PageRequest;
use crate::web::routing::Routes;

const STYLESHEET: &str = include_str!("../../../templates/console/style.css");

const SECTIONS: &[fn(&mut Pages)] = &[
    sections::overview::add,
    sections::search::add,
    sections::refusals::add,
    sections::explain::add,
    sections::clients::add,
    sections::client_changes::add,
    sections::onboarding::add,
    sections::connections::add,
    sections::users::add,
    sections::user_changes::add,
    sections::invitations::add,
    sections::held_roles::add,
    sections::factors::add,
    sections::roles::add,
    sections::client_types::add,
    sections::confidants::add,
    sections::approvals::add,
    sections::sessions::add,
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
    let permissions = Arc::new(Permissions::new(
        api,
        PAGES.0.iter().map(|page| (page.pattern, page.stands_for)),
    ));
    let visit = async move |request: PageRequest<ConsoleQuery>| {
        request::note_route(ROOT);
        request
            .answer(|visit| serve::answer(&PAGES, permissions, visit))
            .await
    };
    let page = get(visit.clone()).post(visit);
    let stylesheet = get(async || {
        request::note_route("/console/style.css");
        asset("text/css; charset=utf-8", STYLESHEET)
    });
    Router::new()
        .route(ROOT, page.clone())
        .route("/console/", page.clone())
        .route("/console/{*page}", page)
        .route("/console/style.css", stylesheet)
}
