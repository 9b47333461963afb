//! Changing, blocking and deleting a client.

use serde_json::{Value, json};

use crate::base::error::Result;
use crate::base::i18n::Texts;
use crate::base::ids::ClientId;
use crate::base::input::{Input, Object};
use crate::base::scope::Scopes;
use crate::domain::clients::{
    self, AccessType, AdminClient, AuthMethod, ClientChanges, client_types,
};
use crate::domain::support::impact::Impact;
use crate::domain::support::search::RecordKind;
use crate::web::console::context::Context;
use crate::web::console::page_table::{Pages, Reply, commit_change};
use crate::web::console::parts::{Control, Form, FormField, ScopePicker, is_stale};
use crate::web::console::paths;
use crate::web::console::sections::users::change::{block_form, unblock_form};

pub const END_SESSIONS: &str = "PATCH /admin/clients/{id}/actions/deactivate_tokens";
const CHANGE: &[&str] = &["PATCH /admin/clients/{id}"];

pub fn add(pages: &mut Pages) {
    pages.add("/clients/{id}/edit", CHANGE, edit);
    pages.add("/clients/{id}/broker-scopes", CHANGE, set_broker_scopes);
    pages.add("/clients/{id}/block", CHANGE, block);
    pages.add("/clients/{id}/unblock", CHANGE, unblock);
    pages.add("/clients/{id}/end-sessions", &[END_SESSIONS], end_sessions);
    pages.add(
        "/clients/{id}/delete",
        &["DELETE /admin/clients/{id}"],
        delete,
    );
}

async fn find(c: &Context, client_id: ClientId) -> Result<AdminClient> {
    clients::find(&mut *c.db().await?, client_id).await
}

async fn client_form(c: &Context, client_id: ClientId, title: &'static str) -> Result<Form> {
    Ok(Form::new(c, title).about(find(c, client_id).await?.client.id))
}

async fn update(c: &Context, old: &AdminClient, changes: &Object) -> Result<Reply> {
    let client_id = old.client.id;
    let mut db = c.begin().await?;
    if is_stale(&mut db, old).await? {
        return Ok(Reply::Stale);
    }
    clients::update(&mut db, c.actor(), client_id, ClientChanges::read(changes)?).await?;
    commit_change(c, db, paths::record(RecordKind::Client, client_id)).await
}

/// Moves the form's private settings into `priv_settings`, keeping the settings that the form does
/// not show.
fn merge_priv_settings(mut submitted: Object, old: &AdminClient) -> Object {
    let mut priv_settings = old.priv_settings.clone();
    for name in clients::KNOWN_PRIV_SETTINGS {
        if let Some(value) = submitted.remove(name) {
            // An empty list of grant types would override the list in the public settings.
            let is_empty = value == json!([]) || value == false;
            let stays_unset = is_empty && priv_settings[name].is_null();
            priv_settings[name] = if stays_unset { Value::Null } else { value };
        }
    }
    if priv_settings != old.priv_settings {
        submitted.insert("priv_settings".into(), priv_settings);
    }
    submitted
}

async fn edit(c: Context, client_id: ClientId) -> Result<Reply> {
    let t = c.t;
    let found = find(&c, client_id).await?;
    let AdminClient {
        client: old,
        priv_settings,
    } = &found;

    let types = client_types::all(&mut *c.db().await?).await?;
    let types = types
        .into_iter()
        .map(|client_type| (client_type.id, client_type.name));
    let setting_select = |name: &'static str, label, options: &[(&str, &str)]| {
        FormField::select(name, label, options.iter().copied())
            .with_value(priv_settings[name].as_str())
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
                .with_value(Some(&old.name)),
        )
        .with(
            FormField::select("client_type_id", t.client_type, types)
                .required()
                .with_value(Some(old.client_type_id)),
        )
        .with(setting_select("access_type", t.access_type, &access_types).required())
        .with(FormField::record("user_id", t.owner, RecordKind::User).with_value(old.user_id))
        .with(setting_select(
            "redirect_match",
            t.redirect_match,
            &[("exact", t.match_exact), ("prefix", t.match_prefix)],
        ))
        .with(
            setting_select("token_endpoint_auth_method", t.auth_method, &methods)
                .help(t.auth_method_help),
        )
        .with(
            FormField::new("allowed_grant_types", t.grant_types, Control::Words)
                .help(t.grant_types_help)
                .with_value(Some(&grant_types)),
        )
        .with(
            FormField::text("service_scopes", t.service_scopes)
                .help(t.service_scopes_help)
                .with_value(priv_settings["service_scopes"].as_str()),
        )
        .with(
            FormField::checkbox(
                "skip_consent",
                t.skip_consent,
                priv_settings["skip_consent"] == true,
            )
            .help(t.skip_consent_help),
        )
        .with(
            FormField::new("settings", t.settings, Control::Json)
                .with_value(Some(format!("{:#}", old.settings))),
        );

    let form = match consequence_of_edit(t, &form, &found) {
        Some((consequence, impact)) => form.warn(consequence, impact).await?,
        None => form,
    };
    let form = form
        .warn_of_duplicate("name", RecordKind::Client, Some(client_id.into()))
        .await?;
    let Some(submitted) = form.accepted().await? else {
        return Ok(form.into());
    };
    update(&c, &found, &merge_priv_settings(submitted, &found)).await
}

/// The gravest of what saving the form would do.
fn consequence_of_edit(
    t: &Texts,
    form: &Form,
    old: &AdminClient,
) -> Option<(&'static str, Impact)> {
    const METHOD: &str = "token_endpoint_auth_method";
    let id = old.client.id;
    let public = AuthMethod::None.as_str();
    let changes_kind = (old.priv_settings[METHOD] == public) != (form.text_of(METHOD) == public);
    if form.changes("client_type_id") || form.changes("access_type") {
        Some((t.client_changes_meaning, Impact::Client(id)))
    } else if changes_kind {
        Some((t.must_sign_in_again, Impact::SessionsAt(id)))
    } else if form.changes("redirect_match")
        || form.changes("service_scopes")
        || form.removes_from("allowed_grant_types")
    {
        Some((t.new_sign_ins_may_fail, Impact::OnlyClient(id)))
    } else {
        None
    }
}

async fn set_broker_scopes(c: Context, client_id: ClientId) -> Result<Reply> {
    let t = c.t;
    let old = find(&c, client_id).await?;
    let before = Scopes::of(
        old.priv_settings["broker_scopes"]
            .as_str()
            .unwrap_or_default(),
    );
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
    let Some(submitted) = form.accepted().await? else {
        return Ok(form.into());
    };
    update(&c, &old, &merge_priv_settings(submitted, &old)).await
}

async fn block(c: Context, client_id: ClientId) -> Result<Reply> {
    let old = find(&c, client_id).await?;
    let form = block_form(&c, client_id, old.client.block_reason.as_deref())
        .warn(c.t.client_is_shut_out, Impact::Client(client_id))
        .await?;
    let Some(mut submitted) = form.accepted().await? else {
        return Ok(form.into());
    };
    submitted.insert("is_blocked".into(), true.into());
    update(&c, &old, &submitted).await
}

async fn unblock(c: Context, client_id: ClientId) -> Result<Reply> {
    let old = find(&c, client_id).await?;
    let form = unblock_form(&c, client_id, old.client.block_reason.as_deref());
    let Some(mut submitted) = form.accepted().await? else {
        return Ok(form.into());
    };
    submitted.insert("is_blocked".into(), false.into());
    update(&c, &old, &submitted).await
}

async fn end_sessions(c: Context, client_id: ClientId) -> Result<Reply> {
    let form = client_form(&c, client_id, c.t.end_sessions)
        .await?
        .warn(
            c.t.must_sign_in_again,
            Impact::AllSessionsOf(client_id, Some(c.browser.id)),
        )
        .await?;
    if form.accepted().await?.is_none() {
        return Ok(form.into());
    }

    let mut db = c.begin().await?;
    clients::end_sessions_except(&mut db, c.actor(), client_id, Some(c.browser.id)).await?;
    commit_change(&c, db, paths::record(RecordKind::Client, client_id)).await
}

async fn delete(c: Context, client_id: ClientId) -> Result<Reply> {
    let form = client_form(&c, client_id, c.t.delete_client)
        .await?
        .warn_of_dependents(Impact::Client(client_id))
        .await?;
    if form.accepted().await?.is_none() {
        return Ok(form.into());
    }

    let mut db = c.begin().await?;
    clients::delete(&mut db, c.actor(), client_id).await?;
    commit_change(&c, db, "/clients".into()).await
}
