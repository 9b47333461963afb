//! The route table. One registration gives a route its place in the router, its guard and its OpenAPI entry.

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

type Reply = Pin<Box<dyn Future<Output = Response> + Send>>;

pub struct Route {
    pub(super) methods: Vec<String>,
    pub(super) path: String,
    pub(super) guard: Guard,
    pub(super) handler: Box<dyn Fn(Request, App) -> Reply + Send + Sync>,
    /// Whether the handler looks at these at all. If not, the router reports what is in them as ignored.
    pub(super) reads_query: bool,
    pub(super) reads_body: bool,
    pub(super) section: &'static str,
    pub(super) summary: String,
    pub(super) describe: fn(&mut Operation),
    /// The refusals that neither the guard nor the handler's signature tells of.
    pub(super) refusals: Vec<Reason>,
    pub(super) refusals_on_field: Vec<Reason>,
    pub(super) is_open_to_apps: bool,
    pub(super) example: Option<fn() -> Example>,
}

impl Route {
    /// Takes the lists in `refusals.rs` of the rules that the handler runs, and any reasons of its own.
    pub fn may_refuse(&mut self, reasons: &[&[Reason]]) -> &mut Self {
        self.refusals.extend(reasons.concat());
        self
    }

    /// Those that it may also word as a 422 about a field.
    pub fn may_blame_a_field_for(&mut self, reasons: &[Reason]) -> &mut Self {
        self.refusals_on_field.extend(reasons);
        self
    }

    /// Lets a public client's pages call it from the browser.
    pub fn open_to_apps(&mut self) -> &mut Self {
        self.is_open_to_apps = true;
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
    /// The heading in the API reference for the routes that follow.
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
            is_open_to_apps: false,
            example: None,
        })
    }

    /// What an administrator needs for a route such as `GET /admin/users`.
    pub fn need_of(&self, route: &str) -> Option<&RequiredScopes> {
        let (method, path) = route.split_once(' ')?;
        let mut at_path = self.table.iter().filter(|route| route.path == path);
        at_path
            .find(|route| route.methods.iter().any(|one| one == method))?
            .guard
            .administrators_need()
    }

    /// Every scope that some route of the administration asks for.
    pub fn admin_scopes(&self) -> Scopes {
        let mut scopes = Scopes::default();
        for need in self
            .table
            .iter()
            .filter_map(|route| route.guard.administrators_need())
        {
            scopes = scopes.union(&need.all());
        }
        scopes
    }
}
