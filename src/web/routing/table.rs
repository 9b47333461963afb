//! The route table. One registration gives a route its place in the router, its guard and its
//! OpenAPI entry.

use std::pin::Pin;

use axum::extract::Request;
use axum::handler::Handler;
use axum::response::Response;

use super::describe::Signature;
use super::guard::Guard;
use super::operation::{Example, Operation};
use super::required_scopes::RequiredScopes;
use crate::app::App;
use crate::base::error::Reason;
use crate::base::scope::Scopes;

type ResponseFuture = Pin<Box<dyn Future<Output = Response> + Send>>;

pub struct Route {
    pub(super) methods: Vec<String>,
    pub(super) path: String,
    pub(super) guard: Guard,
    pub(super) handler: Box<dyn Fn(Request, App) -> ResponseFuture + Send + Sync>,
    /// Whether the handler reads the query and the body at all. The router reports the fields of an
    /// unread query or body as ignored.
    pub(super) reads_query: bool,
    pub(super) reads_body: bool,
    pub(super) section: &'static str,
    pub(super) summary: String,
    pub(super) describe: fn(&mut Operation),
    /// The refusals that cannot be derived from the guard or from the handler's signature.
    pub(super) refusals: Vec<Reason>,
    pub(super) refusals_on_field: Vec<Reason>,
    pub(super) allows_public_client_cors: bool,
    pub(super) example: Option<fn() -> Example>,
}

impl Route {
    /// Documents refusals in OpenAPI. Pass the lists in `refusals.rs` for the checks that the
    /// handler runs, and any reasons of the handler's own.
    pub fn may_refuse(&mut self, reasons: &[&[Reason]]) -> &mut Self {
        self.refusals.extend(reasons.concat());
        self
    }

    /// Documents refusals that the handler may also report as a 422 about a field.
    pub fn may_refuse_on_field(&mut self, reasons: &[Reason]) -> &mut Self {
        self.refusals_on_field.extend(reasons);
        self
    }

    /// Lets a public client's pages call this route from the browser.
    pub fn allow_public_client_cors(&mut self) -> &mut Self {
        self.allows_public_client_cors = true;
        self
    }

    pub fn example(&mut self, example: fn() -> Example) -> &mut Self {
        self.example = Some(example);
        self
    }
}

#[derive(Default)]
pub struct Routes {
    pub(super) table: Vec<Route>,
    section: &'static str,
}

impl Routes {
    /// Sets the API reference's heading for the routes that are added next.
    pub fn section(&mut self, name: &'static str) {
        self.section = name;
    }

    /// `route` is methods and a path, as in `PUT|PATCH /admin/roles/{id}`.
    pub fn add<H, T, Arguments>(
        &mut self,
        route: &str,
        guard: Guard,
        summary: &str,
        handler: H,
    ) -> &mut Route
    where
        H: Handler<T, App> + Signature<Arguments>,
        T: 'static,
    {
        let (methods, path) = route.split_once(' ').unwrap_or_default();
        self.table.push_mut(Route {
            methods: methods.split('|').map(str::to_owned).collect(),
            path: path.to_owned(),
            guard,
            handler: Box::new(move |request, app| Box::pin(handler.clone().call(request, app))),
            reads_query: H::READS_QUERY,
            reads_body: H::READS_BODY,
            section: self.section,
            summary: summary.to_owned(),
            describe: H::describe,
            refusals: Vec::new(),
            refusals_on_field: Vec::new(),
            allows_public_client_cors: false,
            example: None,
        })
    }

    /// The scopes that an administrator needs for a route such as `GET /admin/users`.
    pub fn admin_scopes_for(&self, route: &str) -> Option<&RequiredScopes> {
        let (method, path) = route.split_once(' ')?;
        let route = self
            .table
            .iter()
            .find(|route| route.path == path && route.methods.iter().any(|name| name == method))?;
        route.guard.admin_scopes()
    }

    /// Every scope that some route of the administration asks for.
    pub fn admin_scopes(&self) -> Scopes {
        let mut scopes = Scopes::default();
        for route in &self.table {
            if let Some(required) = route.guard.admin_scopes() {
                scopes = scopes.union(&required.all());
            }
        }
        scopes
    }
}
