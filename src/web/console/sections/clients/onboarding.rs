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

/// The only type that suits is chosen already.
async fn with_name_and_type(
    c: &Context,
    form: Form,
    suits: fn(&ClientType) -> bool,
) -> Result<Form> {
    let mut types = client_types::all(&mut *c.db().await?).await?;
    types.retain(suits);
    let only = types.first().filter(|_| types.len() == 1).map(|one| one.id);
    let options = types.into_iter().map(|one| (one.id, one.name));
    Ok(form
        .with(FormField::text("name", c.t.name).required())
        .with(
            FormField::select("client_type_id", c.t.client_type, options)
                .required()
                .holding(only),
        ))
}

async fn onboard_mis(c: Context) -> Result<Reply> {
    let t = c.t;
    let form = Form::new(&c, t.onboard_mis).lead(t.onboard_mis_lead);
    let picker = ScopePicker::for_broker(&c, Scopes::default()).await?;
    let form = with_name_and_type(&c, form, |one| one.validate_broker_scopes)
        .await?
        .with(uris_field(t))
        .with(FormField::new("broker_scopes", t.broker_scopes, Control::Scopes(picker)).required());
    let Some(sent) = form.accepted().await? else {
        return Ok(form.into());
    };
    let priv_settings =
        json!({"access_type": AccessType::Direct, "broker_scopes": sent["broker_scopes"]});
    create(&c, sent, priv_settings, true).await
}

async fn register_clinic(c: Context) -> Result<Reply> {
    let t = c.t;
    let form = Form::new(&c, t.register_clinic).lead(t.register_clinic_lead);
    let form = with_name_and_type(&c, form, |one| one.access_over_broker).await?;
    let form = form
        .with(mis_field(&c).await?.required())
        .with(uris_field(t));
    let Some(sent) = form.accepted().await? else {
        return Ok(form.into());
    };
    create(&c, sent, json!({"access_type": AccessType::Broker}), true).await
}

async fn create_other(c: Context) -> Result<Reply> {
    let t = c.t;
    let form = Form::new(&c, t.add_client).lead(t.add_client_lead);
    let form = with_name_and_type(&c, form, |one| !one.access_over_broker).await?;
    let form = form.with(FormField::check("is_public", t.is_public, false));
    let Some(sent) = form.accepted().await? else {
        return Ok(form.into());
    };
    let method = read_field::<bool>(&sent, "is_public")?.then_some(AuthMethod::None);
    create(
        &c,
        sent,
        json!({"access_type": AccessType::Direct, "token_endpoint_auth_method": method}),
        false,
    )
    .await
}

async fn create(
    c: &Context,
    mut sent: Object,
    priv_settings: Value,
    is_connected: bool,
) -> Result<Reply> {
    sent.insert("priv_settings".into(), priv_settings);
    let mut db = c.begin().await?;
    let id = clients::create(&mut db, c.actor(), NewClient::read(&sent)?)
        .await?
        .client
        .id;
    let notice = if is_connected {
        connect(c, &mut db, id, &sent).await?
    } else {
        Notice::new(c.t.saved)
    };
    db.commit().await?;
    Ok(Reply::Changed(
        paths::of_record(RecordKind::Client, id),
        notice,
    ))
}
