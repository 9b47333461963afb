//! Clients, as they are listed and shown.

use serde_json::json;

use super::connections;
use crate::base::error::Result;
use crate::base::i18n::Texts;
use crate::base::ids::{ClientId, ClientTypeId};
use crate::base::input::read_field;
use crate::domain::broker::Broker;
use crate::domain::clients::{self, Client, ClientFilter, client_types};
use crate::domain::store::listing::Listing;
use crate::domain::support::search::RecordKind;
use crate::web::console::context::Context;
use crate::web::console::page_table::{Pages, Reply};
use crate::web::console::parts::{
    Cell, Filter, FormField, Link, Table, View, first_few, preview_of,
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
        let types = client_types::all(&mut *c.db().await?)
            .await?
            .into_iter()
            .map(|one| (one.id, one.name));
        fields.push(FormField::select("client_type_id", t.client_type, types));
    }
    if c.may(connections::READ) {
        fields.push(FormField::record("consumer_id", t.mis, RecordKind::Client));
    }
    fields.push(FormField::select(
        "is_blocked",
        t.state,
        [(true, t.blocked), (false, t.active)],
    ));
    let filter = Filter::new(&c, t.show, fields);
    let rows = async {
        let values = filter.values().await?;
        table(
            &c,
            read_field(&values, "consumer_id")?,
            filter.listing(values)?,
        )
        .await
    };
    let rows = rows.await;
    let view = View::new(t.clients).actions([
        Link::new(t.onboard_mis, "/clients/new-mis"),
        Link::new(t.register_clinic, "/clients/new-clinic"),
        Link::new(t.add_client, "/clients/new"),
    ]);
    Ok(view.listing(&c, filter, rows)?.into())
}

/// Of the type in the path.
pub async fn of_type(c: &Context, type_id: ClientTypeId) -> Result<Option<Table>> {
    preview_of(
        c,
        c.t.clients,
        "/clients",
        ("client_type_id", type_id),
        |listing| table(c, None, listing),
    )
    .await
}

async fn table(
    c: &Context,
    mis_id: Option<ClientId>,
    listing: Listing<ClientFilter>,
) -> Result<Table> {
    let (t, page) = (
        c.t,
        clients::list_by_broker(&mut *c.db().await?, mis_id, listing).await?,
    );
    Ok(Table::of_page(
        [t.client, t.client_type, t.state, t.created],
        page,
        |one| {
            let client = one.client;
            [
                client.id.into(),
                type_of(c, &client),
                state(t, &client),
                client.inserted_at.into(),
            ]
        },
    ))
}

fn type_of(c: &Context, client: &Client) -> Cell {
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
    let (t, mut db) = (c.t, c.db().await?);
    let found = clients::find(&mut db, client_id).await?;
    let mis = Broker::find(&mut db, client_id)
        .await?
        .filter(|broker| broker.ensure_is_mis().is_ok());
    let link = trial_link::sign_in_link(&c, &mut db, client_id, None, None)
        .await?
        .filter(|_| c.may(connections::READ));
    drop(db);

    let (client, mut priv_settings) = (found.client, found.priv_settings);
    priv_settings
        .as_object_mut()
        .map(|settings| settings.remove("broker_scopes"));
    let view = View::new(&client.name)
        .actions(actions(&c, &client, mis.is_some()))
        .facts([
            (t.state, state(t, &client)),
            (t.client_type, type_of(&c, &client)),
            (t.block_reason, client.block_reason.into()),
            (t.id, Cell::code(client.id)),
            (
                t.broker_scopes,
                mis.as_ref()
                    .map(|mis| mis.broker_scopes.clone().unwrap_or_default())
                    .into(),
            ),
            (t.owner, client.user_id.into()),
            (t.sign_in_link, link.map(Cell::Url).into()),
            (t.settings, Cell::json(&client.settings)),
            (t.private_settings, Cell::json(&priv_settings)),
            (t.created, client.inserted_at.into()),
        ]);
    let mut carried = None;
    if mis.is_some() && c.may(connections::READ) {
        let all = Link::new(
            t.show_all,
            paths::with("/clients", "consumer_id", client_id),
        );
        carried = Some(
            table(&c, Some(client_id), first_few(json!({}))?)
                .await?
                .preview(t.clinics, client_id.into(), all),
        );
    }
    let party = if mis.is_some() {
        "consumer_id"
    } else {
        "client_id"
    };
    let view = view
        .tables([
            refusals::preview(&c, party, &client_id.to_string()).await?,
            connections::table(&c, client_id).await?,
            carried,
        ])
        .tables([held_roles::preview(&c, "client_id", client_id, t.employees).await?])
        .tables([
            approvals::preview(&c, "client_id", client_id).await?,
            sessions::preview(&c, "client_id", client_id).await?,
        ])
        .tables([audit::preview(&c, "client_id", client_id).await?]);
    Ok(view.into())
}

fn actions(c: &Context, client: &Client, is_mis: bool) -> Vec<Link> {
    let (t, at) = (c.t, |action| format!("/clients/{}/{action}", client.id));
    let mut actions = vec![Link::new(
        t.explain,
        paths::with("/explain", "client_id", client.id),
    )];
    if is_mis {
        let register = Link::new(
            t.register_clinic,
            paths::with("/clients/new-clinic", "consumer_id", client.id),
        );
        actions.extend([
            register,
            Link::new(t.edit_broker_scopes, at("broker-scopes")),
        ]);
    }
    actions.extend([
        Link::new(
            t.invite_employee,
            paths::with("/users/invite", "client_id", client.id),
        ),
        Link::new(t.edit, at("edit")),
        if client.is_blocked {
            Link::new(t.unblock, at("unblock"))
        } else {
            Link::dangerous(t.block, at("block"))
        },
        Link::dangerous(t.end_sessions, at("end-sessions")),
        Link::dangerous(t.delete, at("delete")),
    ]);
    actions
}
