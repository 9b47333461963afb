//! Changing, blocking and deleting a client.

use serde_json::{Value, json};

use crate::base::error::Result;
use crate::base::ids::ClientId;
use crate::base::input::{Input, Object};
use crate::base::scope::Scopes;
use crate::domain::clients::{
    self, AccessType, AdminClient, AuthMethod, ClientChanges, client_types,
};
use crate::domain::support::impact::Impact;
use crate::domain::support::search::RecordKind;
use crate::web::console::context::Context;
use crate::web::console::page_table::{Pages, Reply, saved};
use crate::web::console::parts::{Control, Form, FormField, ScopePicker};
use crate::web::console::paths;

const CHANGE: &[&str] = &["PATCH /admin/clients/{id}"];

pub fn add(pages: &mut Pages) {
    pages.add("/clients/{id}/edit", CHANGE, edit);
    pages.add("/clients/{id}/broker-scopes", CHANGE, set_broker_scopes);
    pages.add("/clients/{id}/block", CHANGE, block);
    pages.add("/clients/{id}/unblock", CHANGE, unblock);
    pages.add(
        "/clients/{id}/end-sessions",
        &["PATCH /admin/clients/{id}/actions/deactivate_tokens"],
        end_sessions,
    );
    pages.add(
        "/clients/{id}/delete",
        &["DELETE /admin/clients/{id}"],
        delete,
    );
}

async fn find(c: &Context, client_id: ClientId) -> Result<AdminClient> {
    clients::find(&mut *c.db().await?, client_id).await
}

async fn about_client(c: &Context, client_id: ClientId, title: &'static str) -> Result<Form> {
    Ok(Form::new(c, title).about(find(c, client_id).await?.client.id))
}

async fn update(c: &Context, client_id: ClientId, changes: &Object) -> Result<Reply> {
    let mut db = c.begin().await?;
    clients::update(&mut db, c.actor(), client_id, ClientChanges::read(changes)?).await?;
    saved(c, db, paths::of_record(RecordKind::Client, client_id)).await
}

/// The form's private settings go among those that it does not show.
fn with_private(mut sent: Object, mut priv_settings: Value) -> Object {
    for rule in clients::KNOWN_PRIV_SETTINGS {
        if let Some(value) = sent.remove(rule) {
            // An empty list of grant types would hide the one in the public settings.
            priv_settings[rule] = if value == json!([]) && priv_settings[rule].is_null() {
                Value::Null
            } else {
                value
            };
        }
    }
    sent.insert("priv_settings".into(), priv_settings);
    sent
}

async fn edit(c: Context, client_id: ClientId) -> Result<Reply> {
    let (
        t,
        AdminClient {
            client: old,
            priv_settings,
        },
    ) = (c.t, find(&c, client_id).await?);
    let types = client_types::all(&mut *c.db().await?)
        .await?
        .into_iter()
        .map(|one| (one.id, one.name));
    let private = |name: &'static str, label, options: &[(&str, &str)]| {
        FormField::select(name, label, options.iter().copied())
            .holding(priv_settings[name].as_str())
    };
    let access_types = [
        (AccessType::Broker.as_str(), t.through_an_mis),
        (AccessType::Direct.as_str(), t.directly),
    ];
    let methods = AuthMethod::ALL.map(|method| (method.as_str(), method.as_str()));
    let grant_types = priv_settings["allowed_grant_types"]
        .as_array()
        .into_iter()
        .flatten()
        .filter_map(Value::as_str);
    let grant_types = grant_types.collect::<Vec<_>>().join("\n");
    let form = Form::edit(&c, client_id, t.edit_client)
        .with(
            FormField::text("name", t.name)
                .required()
                .holding(Some(&old.name)),
        )
        .with(
            FormField::select("client_type_id", t.client_type, types)
                .required()
                .holding(Some(old.client_type_id)),
        )
        .with(private("access_type", t.access_type, &access_types).required())
        .with(FormField::record("user_id", t.owner, RecordKind::User).holding(old.user_id))
        .with(private(
            "redirect_match",
            t.redirect_match,
            &[("exact", t.match_exact), ("prefix", t.match_prefix)],
        ))
        .with(
            private("token_endpoint_auth_method", t.auth_method, &methods).help(t.auth_method_help),
        )
        .with(
            FormField::new("allowed_grant_types", t.grant_types, Control::Lines)
                .help(t.grant_types_help)
                .holding(Some(&grant_types)),
        )
        .with(
            FormField::new("settings", t.settings, Control::Json)
                .holding(Some(format!("{:#}", old.settings))),
        );

    let differs =
        |name: &str| form.text_of(name) != priv_settings[name].as_str().unwrap_or_default();
    let is_dangerous = form.text_of("client_type_id") != old.client_type_id.to_string()
        || [
            "access_type",
            "redirect_match",
            "token_endpoint_auth_method",
        ]
        .into_iter()
        .any(differs)
        || grant_types.lines().any(|had| {
            !form
                .text_of("allowed_grant_types")
                .split_whitespace()
                .any(|kept| kept == had)
        });
    let form = form
        .warn_if(
            is_dangerous,
            t.client_changes_meaning,
            Impact::Client(client_id),
        )
        .await?;
    let Some(sent) = form.accepted().await? else {
        return Ok(form.into());
    };
    update(&c, client_id, &with_private(sent, priv_settings)).await
}

async fn set_broker_scopes(c: Context, client_id: ClientId) -> Result<Reply> {
    let (t, priv_settings) = (c.t, find(&c, client_id).await?.priv_settings);
    let before = Scopes::of(priv_settings["broker_scopes"].as_str().unwrap_or_default());
    let picker = ScopePicker::for_broker(&c, before).await?;
    let form = Form::edit(&c, client_id, t.edit_broker_scopes)
        .lead(t.broker_scopes_lead)
        .with(FormField::new(
            "broker_scopes",
            t.broker_scopes,
            Control::Scopes(picker),
        ))
        .warn_if_narrowed(t.calls_are_refused, Impact::ClinicsOf(client_id))
        .await?;
    let Some(sent) = form.accepted().await? else {
        return Ok(form.into());
    };
    update(&c, client_id, &with_private(sent, priv_settings)).await
}

async fn block(c: Context, client_id: ClientId) -> Result<Reply> {
    let form = about_client(&c, client_id, c.t.block)
        .await?
        .with(FormField::text("block_reason", c.t.block_reason));
    let form = form
        .warn(c.t.client_is_shut_out, Impact::Client(client_id))
        .await?;
    let Some(mut sent) = form.accepted().await? else {
        return Ok(form.into());
    };
    sent.insert("is_blocked".into(), true.into());
    update(&c, client_id, &sent).await
}

async fn unblock(c: Context, client_id: ClientId) -> Result<Reply> {
    let form = about_client(&c, client_id, c.t.unblock).await?;
    let Some(mut sent) = form.accepted().await? else {
        return Ok(form.into());
    };
    sent.insert("is_blocked".into(), false.into());
    update(&c, client_id, &sent).await
}

async fn end_sessions(c: Context, client_id: ClientId) -> Result<Reply> {
    let form = about_client(&c, client_id, c.t.end_sessions)
        .await?
        .warn(c.t.must_sign_in_again, Impact::OnlyClient(client_id))
        .await?;
    let Some(_) = form.accepted().await? else {
        return Ok(form.into());
    };
    let mut db = c.begin().await?;
    clients::end_sessions(&mut db, c.actor(), client_id).await?;
    saved(&c, db, paths::of_record(RecordKind::Client, client_id)).await
}

async fn delete(c: Context, client_id: ClientId) -> Result<Reply> {
    let form = about_client(&c, client_id, c.t.delete_client)
        .await?
        .warn(c.t.only_if_unused, Impact::Client(client_id))
        .await?;
    let Some(_) = form.accepted().await? else {
        return Ok(form.into());
    };
    let mut db = c.begin().await?;
    clients::delete(&mut db, c.actor(), client_id).await?;
    saved(&c, db, "/clients".into()).await
}
