//! The flash message that is shown after a change. It may hold a secret, so it is stored encrypted
//! and can be read only once.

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

/// A value for the administrator to copy, such as a secret or a link.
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

    /// Stores the notice, and returns the key with which this browser can take it.
    pub async fn store(&self, visit: &Visit) -> Result<Secret> {
        let key = Secret::generate();
        let storage = storage_for(visit, &key)?;
        let json = serde_json::to_vec(self).map_err(Error::internal)?;
        storage.store_for_redirect(&json).await?;
        Ok(key)
    }

    /// Removes and returns the notice whose key is in the query of a GET request.
    pub async fn take(visit: &Visit) -> Result<Option<Self>> {
        if visit.method != Method::GET {
            return Ok(None);
        }
        let Ok(key) = Secret::read(&visit.query, PARAMETER) else {
            return Ok(None);
        };
        let Some(json) = storage_for(visit, &key)?.take_stored().await? else {
            return Ok(None);
        };
        serde_json::from_slice(&json)
            .map(Some)
            .map_err(Error::internal)
    }
}

fn storage_for(visit: &Visit, key: &Secret) -> Result<Submission> {
    let content = json!([PARAMETER, visit.browser.session, key]).to_string();
    Submission::new(visit.app.pool.clone(), visit.app.clock.clone(), &content)
}
