//! What the page after a change says. It may hold a secret, so it waits sealed, and can be collected once.

use axum::http::Method;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::base::error::{Error, Result};
use crate::base::input::Field;
use crate::base::secrets::Secret;
use crate::domain::store::form_submissions::Submission;
use crate::web::ui::visit::Visit;

pub const PARAMETER: &str = "notice";

#[derive(Serialize, Deserialize)]
pub struct Notice {
    pub news: String,
    pub items: Vec<Item>,
}

/// Something to copy.
#[derive(Serialize, Deserialize)]
pub struct Item {
    pub label: String,
    pub value: Secret,
    pub is_link: bool,
}

impl Notice {
    pub fn new(news: &str) -> Self {
        Self {
            news: news.into(),
            items: Vec::new(),
        }
    }

    pub fn value(mut self, label: &str, value: Secret) -> Self {
        self.items.push(Item {
            label: label.into(),
            value,
            is_link: false,
        });
        self
    }

    pub fn link(mut self, label: &str, url: Option<Secret>) -> Self {
        self.items.extend(url.map(|value| Item {
            label: label.into(),
            value,
            is_link: true,
        }));
        self
    }

    /// Returns the key that this browser can collect it with.
    pub async fn leave(&self, visit: &Visit) -> Result<Secret> {
        let key = Secret::generate();
        place(visit, &key)?
            .store_for_redirect(&serde_json::to_vec(self).map_err(Error::internal)?)
            .await?;
        Ok(key)
    }

    pub async fn collect(visit: &Visit) -> Result<Option<Self>> {
        let key = Secret::read(&visit.query, PARAMETER)
            .ok()
            .filter(|_| visit.method == Method::GET);
        let Some(key) = key else { return Ok(None) };
        let left = place(visit, &key)?.take_stored().await?;
        left.map(|json| serde_json::from_slice(&json).map_err(Error::internal))
            .transpose()
    }
}

fn place(visit: &Visit, key: &Secret) -> Result<Submission> {
    let content = json!([PARAMETER, visit.browser.session, key]).to_string();
    Submission::new(visit.app.pool.clone(), visit.app.clock.clone(), &content)
}
