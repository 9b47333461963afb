//! The list of clients, and a client's page.

use serde_json::json;

use super::connections;
use crate::base::error::Result;
use crate::base::i18n::Texts;
use crate::base::ids::{ClientId, ClientTypeId};
use crate::base::input::read_field;
use crate::domain::broker::Broker;
use crate::domain::clients::{self, Client, ClientFilter, client_types};
use crate::domain::store::least_privilege::Holder;
use crate::domain::store::listing::Listing;
use crate::domain::support::search::RecordKind;
use crate::web::console::context::Context;
use crate::web::console::page_table::{Pages, Reply};
use crate::web::console::parts::{
    Cell, Filter, FormField, Link, Table, View, preview_listing, preview_table,
};
use crate::web::console::paths;
use crate::web::console::sections::{approvals, audit, held_roles, refusals, sessions, trial_link};

pub fn add(pages: &mut Pages) {
    pages.add("/clients", &["GET /admin/clients"], list);
    pages.add("/clients/{id}", &["GET /admin/clients/{id}"], show);
}

async fn list(c: Context) -> Result<Reply> {
    let t = c.t;
    let mut fields = vec![FormField::text("name", t.name)];
    if c.may_open("/types") {
        let types = client_types::all(&mut *c.db().await?).await?;
        let types = types
            .into_iter()
            .map(|client_type| (client_type.id, client_type.name));
        fields.push(FormField::select("client_type_id", t.client_type, types));
    }
    if c.may_call(connections::READ) {
        fields.push(FormField::record("consumer_id", t.mis, RecordKind::Client));
    }
    fields.push(FormField::select(
        "is_blocked",
        t.state,
        [(true, t.blocked), (false, t.active)],
    ));
    let filter = Filter::new(&c, t.show, fields);
    let rows = async {
        let mut values = filter.values().await?;
        let mis_id = read_field(&values, "consumer_id")?;
        let words: Option<String> = read_field(&values, "name")?;
        values.remove("name");
        table(&c, mis_id, words.as_deref(), filter.listing(values)?).await
    }
    .await;
    let view = View::new(t.clients).actions([
        Link::new(t.onboard_mis, "/clients/new-mis"),
        Link::new(t.register_clinic, "/clients/new-clinic"),
        Link::new(t.add_client, "/clients/new"),
    ]);
    Ok(view.filter_and_table(filter, rows)?.into())
}

pub async fn preview_by_type(c: &Context, type_id: ClientTypeId) -> Result<Option<Table>> {
    preview_table(
        c,
        c.t.clients,
        "/clients",
        ("client_type_id", type_id),
        |listing| table(c, None, None, listing),
    )
    .await
}

async fn table(
    c: &Context,
    mis_id: Option<ClientId>,
    words: Option<&str>,
    listing: Listing<ClientFilter>,
) -> Result<Table> {
    let t = c.t;
    let page = clients::search(&mut *c.db().await?, mis_id, words, listing).await?;
    Ok(Table::from_page(
        [t.client, t.client_type, t.state, t.created],
        page,
        |row| {
            let client = row.client;
            [
                client.id.into(),
                type_cell(c, &client),
                state(t, &client),
                client.inserted_at.into(),
            ]
        },
    ))
}

fn type_cell(c: &Context, client: &Client) -> Cell {
    if c.may_open("/types") {
        client.client_type_id.into()
    } else {
        client.client_type_name.as_str().into()
    }
}

fn state(t: &Texts, client: &Client) -> Cell {
    if client.is_blocked {
        Cell::Warning(t.blocked.into())
    } else {
        t.active.into()
    }
}

async fn show(c: Context, client_id: ClientId) -> Result<Reply> {
    let t = c.t;
    let mut db = c.db().await?;
    let found = clients::find(&mut db, client_id).await?;
    let mis = Broker::find(&mut db, client_id)
        .await?
        .filter(|broker| broker.ensure_is_mis().is_ok());
    let link = trial_link::sign_in_link(&c, &mut db, client_id, None, None).await?;
    drop(db);

    let may_read_connections = c.may_call(connections::READ);
    let link = if may_read_connections { link } else { None };
    let client = found.client;
    let mut priv_settings = found.priv_settings;
    if let Some(settings) = priv_settings.as_object_mut() {
        settings.remove("broker_scopes");
    }
    let broker_scopes = mis
        .as_ref()
        .map(|mis| mis.broker_scopes.clone().unwrap_or_default());
    let view = View::new(&client.name)
        .actions(actions(&c, &client, mis.is_some()))
        .facts([
            (t.state, state(t, &client)),
            (t.client_type, type_cell(&c, &client)),
            (t.block_reason, client.block_reason.into()),
            (t.id, Cell::code(client.id)),
            (t.broker_scopes, broker_scopes.into()),
            (t.owner, client.user_id.into()),
            (t.sign_in_link, link.map(Cell::Url).into()),
            (t.settings, Cell::json(&client.settings)),
            (t.private_settings, Cell::json(&priv_settings)),
            (t.created, client.inserted_at.into()),
        ]);

    let mut clinics = None;
    if mis.is_some() && may_read_connections {
        let path = paths::with_param("/clients", "consumer_id", client_id);
        let show_all = Link::new(t.show_all, path);
        let table = table(&c, Some(client_id), None, preview_listing(json!({}))?).await?;
        clinics = Some(table.preview(t.clinics, client_id.into(), show_all));
    }
    let refusal_field = if mis.is_some() {
        "consumer_id"
    } else {
        "client_id"
    };
    let view = view
        .tables([
            refusals::preview(&c, refusal_field, &client_id.to_string()).await?,
            connections::table(&c, client_id).await?,
            clinics,
        ])
        .tables([held_roles::preview(&c, "client_id", client_id, t.employees).await?])
        .tables([
            approvals::preview(&c, "client_id", client_id).await?,
            sessions::preview(&c, "client_id", client_id).await?,
        ])
        .tables([audit::preview(&c, "client_id", client_id).await?]);
    Ok(view.of_holder(&c, Holder::Client(client_id)).await?.into())
}

fn actions(c: &Context, client: &Client, is_mis: bool) -> Vec<Link> {
    let t = c.t;
    let path_to = |action| format!("/clients/{}/{action}", client.id);
    let mut actions = vec![Link::new(
        t.explain,
        paths::with_param("/explain", "client_id", client.id),
    )];
    if is_mis {
        let register = Link::new(
            t.register_clinic,
            paths::with_param("/clients/new-clinic", "consumer_id", client.id),
        );
        actions.extend([
            register,
            Link::new(t.edit_broker_scopes, path_to("broker-scopes")),
        ]);
    }
    actions.extend([
        Link::new(
            t.invite_employee,
            paths::with_param("/users/invite", "client_id", client.id),
        ),
        Link::new(t.edit, path_to("edit")),
        if client.is_blocked {
            Link::new(t.unblock, path_to("unblock"))
        } else {
            Link::dangerous(t.block, path_to("block"))
        },
        Link::dangerous(t.end_sessions, path_to("end-sessions")),
        Link::dangerous(t.delete, path_to("delete")),
    ]);
    actions
}
