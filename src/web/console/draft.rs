//! A form that was sent after its session had ended. It is kept encrypted through the sign-in, and
//! then shown once, to the same user in the same browser. Nothing acts on it.

use axum::http::Method;
use chrono::TimeDelta;
use serde_json::json;

use super::notice::PARAMETER;
use super::parts::PASSWORD;
use crate::base::error::{Error, Result};
use crate::base::ids::UserId;
use crate::base::input::{Field, Object};
use crate::base::secrets::Secret;
use crate::domain::sessions;
use crate::domain::store::form_submissions::Submission;
use crate::web::ui::forms::AcceptedForm;
use crate::web::ui::visit::{SHOWN_USER, Visit};

const LIFETIME: TimeDelta = TimeDelta::minutes(30);

/// Returns the key with which the form's user can take it. Only a browser in which they have used
/// the console gets anything stored, so that a stranger cannot fill the database.
pub async fn store(visit: &Visit, form: &AcceptedForm<'_>) -> Result<Option<Secret>> {
    let Ok(shown_user) = Secret::read(form.fields, SHOWN_USER) else {
        return Ok(None);
    };
    let cookies = visit.browser.cookies();
    let users = sessions::console_users_in(&mut *visit.app.pool.acquire().await?, cookies).await?;
    let is_shown = |id: &UserId| shown_user.is(&visit.browser.user_token(*id));
    let Some(user_id) = users.into_iter().find(is_shown) else {
        return Ok(None);
    };

    let mut fields = form.fields.clone();
    fields.remove(PASSWORD);
    let json = serde_json::to_vec(&fields).map_err(Error::internal)?;
    let key = Secret::generate();
    let storage = storage_for(visit, user_id, &key)?;
    storage.store_for(LIFETIME, &json).await?;
    Ok(Some(key))
}

/// Removes and returns the form whose key is in the query of a GET request.
pub async fn take(visit: &Visit, user_id: UserId) -> Result<Option<Object>> {
    let key = Secret::read(&visit.query, PARAMETER).ok();
    let Some(key) = key.filter(|_| visit.method == Method::GET) else {
        return Ok(None);
    };
    let json = storage_for(visit, user_id, &key)?.take_stored().await?;
    json.map(|json| serde_json::from_slice(&json).map_err(Error::internal))
        .transpose()
}

fn storage_for(visit: &Visit, user_id: UserId, key: &Secret) -> Result<Submission> {
    let content = json!(["draft", visit.browser.session, user_id, visit.path, key]).to_string();
    Submission::new(visit.app.pool.clone(), visit.app.clock.clone(), &content)
}
