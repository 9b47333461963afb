//! The route table. One registration gives a route its place in the router, its guard and its OpenAPI entry.

mod guard;
mod openapi;
mod relayed;
mod router;

use std::pin::Pin;
use std::sync::LazyLock;

use axum::extract::Request;
use axum::handler::Handler;
use axum::response::Response;
pub use guard::{Authorized, Enrolling, Guard, Listener};
pub use openapi::document;
pub use relayed::Relayed;
pub use router::router;

use crate::base::error::Reason;
use crate::base::scope::Scopes;
use crate::web::app::App;
use crate::web::http::operation::{Operation, Signature};

static TABLE: LazyLock<Vec<Route>> = LazyLock::new(|| {
    let mut routes = Routes::default();
    for add in [
        crate::web::ehealth::login::add,
        crate::web::ehealth::approvals::add,
        crate::web::ehealth::tokens::add,
        crate::web::ehealth::clients::add,
        crate::web::ehealth::user::add,
        crate::web::pages::add,
        crate::web::oauth::add,
        crate::web::gateway::check::add,
        crate::web::admin::clients::add,
        crate::web::admin::client_types::add,
        crate::web::admin::users::add,
        crate::web::admin::roles::add,
        crate::web::admin::user_roles::add,
        crate::web::admin::confidants::add,
        crate::web::admin::factors::add,
        crate::web::admin::approvals::add,
        crate::web::admin::tokens::add,
        crate::web::admin::audit::add,
        crate::web::platform::add,
    ] {
        add(&mut routes);
    }
    routes.table
});

type Reply = Pin<Box<dyn Future<Output = Response> + Send>>;

struct Route {
    method: String,
    path: String,
    guard: Guard,
    section: &'static str,
    summary: String,
    handler: Box<dyn Fn(Request, App) -> Reply + Send + Sync>,
    describe: fn(&mut Operation),
    /// A refusal that neither the guard nor the handler's signature tells of.
    rare_refusal: Option<Reason>,
}

#[derive(Default)]
pub struct Routes {
    table: Vec<Route>,
    section: &'static str,
}

impl Routes {
    /// The heading in the API reference for the routes that follow.
    pub fn section(&mut self, name: &'static str) {
        self.section = name;
    }

    /// `route` is methods and a path, as in `PUT|PATCH /admin/roles/{id}`.
    pub fn add<H, T, Arguments>(&mut self, route: &str, guard: Guard, summary: &str, handler: H)
    where
        H: Handler<T, App> + Signature<Arguments>,
        T: 'static,
    {
        let (methods, path) = route.split_once(' ').unwrap_or_default();
        for method in methods.split('|') {
            let handler = handler.clone();
            self.table.push(Route {
                method: method.to_owned(),
                path: path.to_owned(),
                guard: guard.clone(),
                section: self.section,
                summary: summary.to_owned(),
                handler: Box::new(move |request, app| Box::pin(handler.clone().call(request, app))),
                describe: H::describe,
                rare_refusal: None,
            });
        }
    }

    /// Adds to the description of the route that was added last.
    pub fn may_refuse(&mut self, reason: Reason) {
        if let Some(route) = self.table.last_mut() {
            route.rare_refusal = Some(reason);
        }
    }
}

/// Every scope that some route of the administration asks for.
pub fn admin_scopes() -> Scopes {
    TABLE.iter().fold(Scopes::default(), |all, route| match &route.guard {
        Guard::Admin(need) | Guard::AnyTokenOrService(need) => all.union(&need.all()),
        _ => all,
    })
}
