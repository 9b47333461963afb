//! A new client with its first connection, in one form and one transaction.

use serde_json::{Value, json};

use super::connections::{CONNECT, connect, mis_field, uris_field};
use crate::base::error::Result;
use crate::base::input::{Input, Object, read_field};
use crate::base::scope::Scopes;
use crate::domain::clients::client_types::{self, ClientType};
use crate::domain::clients::{self, AccessType, AuthMethod, NewClient};
use crate::domain::support::search::RecordKind;
use crate::web::console::context::Context;
use crate::web::console::notice::Notice;
use crate::web::console::page_table::{Pages, Reply};
use crate::web::console::parts::{Control, Form, FormField, ScopePicker};
use crate::web::console::paths;

const CREATE: &str = "POST /admin/clients";

pub fn add(pages: &mut Pages) {
    pages.add("/clients/new-mis", &[CREATE, CONNECT], onboard_mis);
    pages.add("/clients/new-clinic", &[CREATE, CONNECT], register_clinic);
    pages.add("/clients/new", &[CREATE], create_other);
}

/// Adds the name field and a select of the suitable client types. If only one type is suitable, it
/// is preselected.
async fn with_name_and_type(
    c: &Context,
    form: Form,
    is_suitable: fn(&ClientType) -> bool,
) -> Result<Form> {
    let mut types = client_types::all(&mut *c.db().await?).await?;
    types.retain(is_suitable);
    let only_id = match types.as_slice() {
        [client_type] => Some(client_type.id),
        _ => None,
    };
    let options = types
        .into_iter()
        .map(|client_type| (client_type.id, client_type.name));
    form.with(FormField::text("name", c.t.name).required())
        .with(
            FormField::select("client_type_id", c.t.client_type, options)
                .required()
                .with_value(only_id),
        )
        .warn_of_duplicate("name", RecordKind::Client, None)
        .await
}

async fn onboard_mis(c: Context) -> Result<Reply> {
    let t = c.t;
    let form = Form::new(&c, t.onboard_mis).lead(t.onboard_mis_lead);
    let picker = ScopePicker::for_broker(&c, Scopes::default()).await?;
    let form = with_name_and_type(&c, form, |client_type| client_type.validate_broker_scopes)
        .await?
        .with(uris_field(t))
        .with(FormField::new("broker_scopes", t.broker_scopes, Control::Scopes(picker)).required());
    let Some(submitted) = form.accepted().await? else {
        return Ok(form.into());
    };
    let priv_settings =
        json!({"access_type": AccessType::Direct, "broker_scopes": submitted["broker_scopes"]});
    create(&c, submitted, priv_settings, true).await
}

async fn register_clinic(c: Context) -> Result<Reply> {
    let t = c.t;
    let form = Form::new(&c, t.register_clinic).lead(t.register_clinic_lead);
    let form = with_name_and_type(&c, form, |client_type| client_type.access_over_broker).await?;
    let form = form
        .with(mis_field(&c).await?.required())
        .with(uris_field(t));
    let Some(submitted) = form.accepted().await? else {
        return Ok(form.into());
    };
    create(
        &c,
        submitted,
        json!({"access_type": AccessType::Broker}),
        true,
    )
    .await
}

async fn create_other(c: Context) -> Result<Reply> {
    let t = c.t;
    let form = Form::new(&c, t.add_client).lead(t.add_client_lead);
    let form = with_name_and_type(&c, form, |client_type| !client_type.access_over_broker).await?;
    let form = form.with(FormField::checkbox("is_public", t.is_public, false));
    let Some(submitted) = form.accepted().await? else {
        return Ok(form.into());
    };
    let method = read_field::<bool>(&submitted, "is_public")?.then_some(AuthMethod::None);
    let priv_settings =
        json!({"access_type": AccessType::Direct, "token_endpoint_auth_method": method});
    create(&c, submitted, priv_settings, false).await
}

async fn create(
    c: &Context,
    mut submitted: Object,
    priv_settings: Value,
    with_connection: bool,
) -> Result<Reply> {
    submitted.insert("priv_settings".into(), priv_settings);
    let mut db = c.begin().await?;
    let created = clients::create(&mut db, c.actor(), NewClient::read(&submitted)?).await?;
    let id = created.client.id;
    let notice = if with_connection {
        connect(c, &mut db, id, &submitted).await?
    } else {
        Notice::new(c.t.saved)
    };
    db.commit().await?;
    Ok(Reply::Changed(
        paths::record(RecordKind::Client, id),
        notice,
    ))
}
