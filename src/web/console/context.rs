//! What a page knows of its request and of the administrator who made it.

use std::sync::Arc;

use sqlx::PgConnection;

use super::paths::{self, ROOT};
use super::permissions::Permissions;
use crate::app::App;
use crate::base::clock::DateTime;
use crate::base::db::{PooledConnection, Transaction};
use crate::base::error::Result;
use crate::base::i18n::Texts;
use crate::base::input::Field;
use crate::base::scope::Scopes;
use crate::domain::login::{Changing, Prover};
use crate::domain::sessions::BrowserSession;
use crate::domain::store::audit::Actor;
use crate::domain::store::power::Power;
use crate::web::sign_in::flow::CONFIRM;
use crate::web::ui::layout::query_without;
use crate::web::ui::visit::Visit;

#[derive(Clone)]
pub struct Context {
    pub visit: Arc<Visit>,
    pub t: &'static Texts,
    pub permissions: Arc<Permissions>,
    /// The administrator's session.
    pub browser: BrowserSession,
    pub scopes: Scopes,
    /// Where the list's next batch begins, while it is being exported.
    pub export_cursor: Option<String>,

    /// Whether a form may act on its submission. False while the page is only being rendered, even
    /// if it shows submitted values.
    pub may_change: bool,
    /// Known only when `may_change` is set.
    pub is_proof_fresh: bool,
}

impl Context {
    pub fn app(&self) -> &App {
        &self.visit.app
    }

    pub async fn db(&self) -> Result<PooledConnection> {
        Ok(self.app().pool.acquire().await?)
    }

    pub async fn begin(&self) -> Result<Transaction> {
        Ok(self.app().pool.begin().await?)
    }

    /// Returns the time by which the change of credential must be sent.
    pub async fn ensure_fresh_proof(&self, db: &mut PgConnection) -> Result<DateTime> {
        let prover = Prover::Browser(&self.browser);
        let logins = &self.app().logins;
        logins.ensure_fresh_proof(db, prover, Changing::Other).await
    }

    pub async fn has_fresh_proof(&self) -> Result<bool> {
        let prover = Prover::Browser(&self.browser);
        let deadline = self.app().logins.may_change_until(prover, Changing::Other);
        Ok(deadline.await?.is_some())
    }

    pub fn actor(&self) -> Actor {
        Actor::AdminUser {
            id: self.browser.user_id,
            power: Power::of(&self.scopes),
            is_proof_fresh: self.is_proof_fresh,
        }
    }

    /// Reads an optional query parameter. An invalid value counts as absent.
    pub fn query<T: Field>(&self, name: &str) -> Option<T> {
        T::read(&self.visit.query, name).ok()
    }

    pub fn may_call(&self, api_route: &str) -> bool {
        self.permissions
            .ensure_scopes(&self.scopes, &[api_route])
            .is_ok()
    }

    pub fn may_open(&self, path: &str) -> bool {
        let Ok(page) = self.permissions.find(path) else {
            return false;
        };
        self.permissions
            .ensure_scopes(&self.scopes, page.api_routes)
            .is_ok()
    }

    pub fn path(&self) -> &str {
        self.visit
            .path
            .strip_prefix(ROOT)
            .filter(|path| !path.is_empty())
            .unwrap_or("/")
    }

    /// The current path and its filters, without the page number, language or notice.
    pub fn path_with_filters(&self) -> String {
        let query = query_without(self.visit.layout.query(), &["ui_locales", "page", "notice"]);
        if query.is_empty() {
            self.path().into()
        } else {
            format!("{}?{query}", self.path())
        }
    }

    /// Where the administrator proves afresh who they are, and is then taken to `next`.
    pub fn confirmation_href(&self, next: &str) -> String {
        let path = paths::with_param(paths::SIGN_IN, CONFIRM, 1);
        self.href(&paths::with_param(&path, "next", next))
    }

    pub fn href(&self, path: &str) -> String {
        href(&self.visit, path)
    }
}

/// The URL of a console path. Keeps `ui_locales` if the request has it.
pub fn href(visit: &Visit, path: &str) -> String {
    let path = if paths::without_query(path) == "/" {
        &path[1..]
    } else {
        path
    };
    let url = format!("{}{ROOT}{path}", visit.layout.base_path);
    if visit.query.contains_key("ui_locales") {
        return paths::with_param(&url, "ui_locales", visit.layout.language.as_str());
    }
    url
}
