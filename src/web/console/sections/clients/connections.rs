//! A client's connections.

use serde_json::json;
use sqlx::PgConnection;

use super::change::END_SESSIONS;
use crate::base::error::{Error, Result};
use crate::base::i18n::Texts;
use crate::base::ids::{ClientId, ConnectionId};
use crate::base::input::{Input, Object, Patch, from_json, read_field};
use crate::base::net::redirect_uri::RedirectUri;
use crate::domain::clients;
use crate::domain::connections::{
    self, Connection, OnlyRedirectUris, RedirectUris, SecretOverlap, SecretRecipient,
};
use crate::domain::sessions;
use crate::domain::store::listing::Listing;
use crate::domain::support::impact::Impact;
use crate::domain::support::search::RecordKind;
use crate::web::console::context::Context;
use crate::web::console::notice::Notice;
use crate::web::console::page_table::{Pages, Reply, commit_change};
use crate::web::console::parts::{
    Block, Cell, Control, Form, FormField, Link, Table, View, is_stale,
};
use crate::web::console::paths;
use crate::web::console::sections::trial_link::{credentials_notice, has_secret, is_mis};

/// The route whose scope is required to create a connection. The API route that really creates
/// connections is for sibling services only, so it cannot be used here.
pub const CONNECT: &str = "PUT /admin/clients/{client_id}/connections/{id}";

pub fn add(pages: &mut Pages) {
    pages.add("/clients/{id}/connect", &[CONNECT], create);
    pages.add(
        "/clients/{id}/connections/{part}/edit",
        &["PATCH /admin/clients/{client_id}/connections/{id}"],
        edit,
    );
    pages.add(
        "/clients/{id}/connections/{part}/new-secret",
        &["PATCH /admin/clients/{client_id}/connections/{id}/actions/refresh_secret"],
        rotate_secret,
    );
    pages.add(
        "/clients/{id}/connections/{part}/delete",
        &["DELETE /admin/clients/{client_id}/connections/{id}"],
        delete,
    );
}

pub const READ: &str = "GET /admin/clients/{client_id}/connections";

/// The client's connections. `None` if the administrator may not read them.
pub async fn table(c: &Context, client_id: ClientId) -> Result<Option<Table>> {
    if !c.may_call(READ) {
        return Ok(None);
    }
    let listing = from_json::<Listing<_>>(json!({}))?.largest_page_by_default();
    let t = c.t;
    let page = connections::list(&mut *c.db().await?, client_id, listing).await?;
    let has_secret = has_secret(&mut *c.db().await?, client_id).await?;
    let table = Table::from_page(
        [t.connected_with, t.redirect_uris, t.changed, t.actions],
        page,
        |connection| {
            let path_to = |action| {
                format!(
                    "/clients/{client_id}/connections/{}/{action}",
                    connection.id
                )
            };
            let mut actions = vec![Link::new(t.edit, path_to("edit"))];
            if has_secret {
                actions.push(Link::dangerous(t.replace_secret, path_to("new-secret")));
            }
            actions.push(Link::dangerous(t.delete, path_to("delete")));
            let consumer = if connection.consumer_id == client_id {
                t.itself.into()
            } else {
                connection.consumer_id.into()
            };
            [
                consumer,
                Cell::Lines(connection.redirect_uris),
                connection.updated_at.into(),
                actions.into(),
            ]
        },
    );
    let add_link = Link::new(t.add_connection, format!("/clients/{client_id}/connect"));
    Ok(Some(table.titled(t.connections).link(add_link)))
}

pub fn uris_field(t: &Texts) -> FormField {
    FormField::new("redirect_uris", t.redirect_uris, Control::Lines)
        .required()
        .help(t.redirect_uris_help)
}

/// A select for the MIS. If there is only one MIS, it is preselected.
pub async fn mis_field(c: &Context) -> Result<FormField> {
    let brokers = clients::brokers(&mut *c.db().await?).await?;
    let only_id = match brokers.as_slice() {
        [mis] => Some(mis.client.id),
        _ => None,
    };
    let options = brokers
        .into_iter()
        .map(|mis| (mis.client.id, mis.client.name));
    Ok(FormField::select("consumer_id", c.t.mis, options)
        .with_value(c.query("consumer_id").or(only_id)))
}

/// Connects the client with the submitted `consumer_id`, or with itself if there is none.
pub async fn connect(
    c: &Context,
    db: &mut PgConnection,
    client_id: ClientId,
    submitted: &Object,
) -> Result<Notice> {
    let consumer_id =
        read_field::<Option<ClientId>>(submitted, "consumer_id")?.unwrap_or(client_id);
    let uris = RedirectUris::read(submitted)?;
    let connected = connections::connect(db, c.actor(), client_id, consumer_id, &uris).await?;
    // Connecting again would replace the existing secret, and that action has its own page and
    // scope.
    if !connected.is_new {
        return Err(Error::taken("consumer_id"));
    }
    credentials_notice(c, db, connected.connection).await
}

async fn create(c: Context, client_id: ClientId) -> Result<Reply> {
    let client = clients::find(&mut *c.db().await?, client_id).await?;
    let mut consumer = mis_field(&c).await?.help(c.t.no_mis_means_itself);
    if client.priv_settings["access_type"] != clients::AccessType::Broker.as_str() {
        consumer = consumer.with_value(c.query::<ClientId>("consumer_id"));
    }
    let mut form = Form::new(&c, c.t.add_connection).about(client_id);
    // A public client uses only its connection with itself.
    if has_secret(&mut *c.db().await?, client_id).await? {
        form = form.with(consumer);
    }
    let form = form.with(uris_field(c.t));
    let Some(submitted) = form.accepted().await? else {
        return Ok(form.into());
    };

    let mut db = c.begin().await?;
    let notice = connect(&c, &mut db, client_id, &submitted).await?;
    db.commit().await?;
    Ok(Reply::Changed(
        paths::record(RecordKind::Client, client_id),
        notice,
    ))
}

async fn find(c: &Context, client_id: ClientId, connection_id: ConnectionId) -> Result<Connection> {
    connections::find(&mut *c.db().await?, client_id, connection_id).await
}

fn about_consumer(form: Form, connection: &Connection) -> Form {
    if connection.consumer_id == connection.client_id {
        form
    } else {
        form.about(connection.consumer_id)
    }
}

fn impact(connection: &Connection) -> Impact {
    let Connection {
        id,
        client_id,
        consumer_id,
        ..
    } = *connection;
    Impact::Connection {
        id,
        client_id,
        is_own: consumer_id == client_id,
    }
}

async fn edit(c: Context, client_id: ClientId, connection_id: ConnectionId) -> Result<Reply> {
    let t = c.t;
    let old = find(&c, client_id, connection_id).await?;
    let added_uri: Option<String> = c.query("add");
    let uris = uris_field(t).with_value(Some(old.redirect_uris.join("\n")));
    let after_sign_out = FormField::new(
        "post_logout_redirect_uris",
        t.after_sign_out,
        Control::Lines,
    );
    let mut form = about_consumer(Form::edit(&c, client_id, t.edit_connection), &old)
        .with(uris.adding(added_uri.as_deref()))
        .with(after_sign_out.with_value(Some(old.post_logout_redirect_uris.join("\n"))))
        .with(
            FormField::text("backchannel_logout_uri", t.backchannel)
                .with_value(old.backchannel_logout_uri.as_ref()),
        );
    if added_uri.is_some() {
        form = form.lead(t.trust_this_uri);
    }

    let loses_uri = form.removes_from("redirect_uris");
    let form = form
        .warn_if(
            loses_uri,
            t.uri_stops_working,
            Impact::OnlyClient(client_id),
        )
        .await?;
    let Some(mut submitted) = form.accepted().await? else {
        return Ok(form.into());
    };

    let backchannel: Patch<RedirectUri> = read_field(&submitted, "backchannel_logout_uri")?;
    submitted.remove("backchannel_logout_uri");
    let mut db = c.begin().await?;
    if is_stale(&mut db, &old).await? {
        return Ok(Reply::Stale);
    }
    if !submitted.is_empty() {
        let OnlyRedirectUris(uris) = Input::read(&submitted)?;
        connections::replace_redirect_uris(&mut db, c.actor(), client_id, old.id, &uris).await?;
    }
    if let Patch::Set(backchannel) = backchannel {
        connections::set_backchannel_logout_uri(
            &mut db,
            c.actor(),
            client_id,
            old.id,
            backchannel.as_ref(),
        )
        .await?;
    }
    commit_change(&c, db, paths::record(RecordKind::Client, client_id)).await
}

async fn rotate_secret(
    c: Context,
    client_id: ClientId,
    connection_id: ConnectionId,
) -> Result<Reply> {
    let t = c.t;
    let old = find(&c, client_id, connection_id).await?;
    if !has_secret(&mut *c.db().await?, client_id).await? {
        let explanation = Block::Paragraph(t.public_has_no_secret.into());
        return Ok(View::new(t.replace_secret).with(explanation).into());
    }
    let overlaps = [
        (0, t.at_once),
        (3600, t.in_an_hour),
        (86_400, t.in_a_day),
        (7 * 86_400, t.in_a_week),
    ];
    let mut form = about_consumer(Form::new(&c, t.replace_secret).about(client_id), &old)
        .with(FormField::select("keep_old_for", t.old_secret_stops, overlaps).required())
        .changing_credentials(true);
    if c.may_call(END_SESSIONS) {
        let offer = FormField::checkbox("end_sessions", t.end_sessions_too, false);
        form = form.with(offer.help(t.end_sessions_too_help));
    }
    let ends_sessions = form.changes("end_sessions");
    let is_own = old.consumer_id == client_id;
    let is_api_key = is_own && is_mis(&mut *c.db().await?, client_id).await?;
    let own_console = Some(c.browser.id);
    let (consequence, impact) = match (ends_sessions, is_own) {
        (true, true) => (
            t.must_sign_in_again,
            Impact::AllSessionsOf(client_id, own_console),
        ),
        (true, false) => (t.must_sign_in_again, impact(&old)),
        _ if is_api_key => (t.needs_the_new_key, Impact::ClinicsOf(client_id)),
        _ => (t.needs_the_new_secret, Impact::OnlyClient(client_id)),
    };
    let form = form.warn(consequence, impact).await?;
    let Some(submitted) = form.accepted().await? else {
        return Ok(form.into());
    };

    let mut db = c.begin().await?;
    if ends_sessions && is_own {
        clients::end_sessions_except(&mut db, c.actor(), client_id, own_console).await?;
    } else if ends_sessions {
        sessions::end_at_connection(&mut db, client_id, old.id, c.actor()).await?;
    }
    let now = c.app().now();
    let overlap = SecretOverlap::read(&submitted)?;
    let new = connections::rotate_secret(
        &mut db,
        c.actor(),
        now,
        client_id,
        old.id,
        SecretRecipient::Owner,
        overlap,
    )
    .await?;
    let notice = credentials_notice(&c, &mut db, new).await?;
    db.commit().await?;
    Ok(Reply::Changed(
        paths::record(RecordKind::Client, client_id),
        notice,
    ))
}

async fn delete(c: Context, client_id: ClientId, connection_id: ConnectionId) -> Result<Reply> {
    let old = find(&c, client_id, connection_id).await?;
    let form = about_consumer(Form::new(&c, c.t.delete_connection).about(client_id), &old);
    let form = form.warn(c.t.connection_is_gone, impact(&old)).await?;
    if form.accepted().await?.is_none() {
        return Ok(form.into());
    }

    let mut db = c.begin().await?;
    connections::delete(&mut db, c.actor(), client_id, old.id).await?;
    commit_change(&c, db, paths::record(RecordKind::Client, client_id)).await
}
