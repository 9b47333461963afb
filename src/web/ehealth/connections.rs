use axum::extract::State;
use chrono::TimeDelta;
use uuid::Uuid;

use crate::base::error::{Error, Result};
use crate::base::input::{Both, input};
use crate::domain::audit::Actor;
use crate::domain::connections::{Connection, ConnectionWithSecret, Recipient, RedirectUris};
use crate::domain::records;
use crate::web::admin::clients::OWN_PREFIXES;
use crate::web::app::App;
use crate::web::http::envelope::{One, Upserted};
use crate::web::http::extract::{Body, Ids};
use crate::web::routing::{Authorized, Guard, Relayed, Routes, handlers};

const MAX_OVERLAP_SECONDS: u32 = 7 * 86_400;

pub fn add(routes: &mut Routes) {
    routes.section("Own client");
    for prefix in OWN_PREFIXES {
        add_under(routes, prefix, |need| Guard::OwnClient(need.into()));
    }
    routes.section("Clients");
    add_under(routes, "/admin/clients", Guard::admin);
    let summary = "Connect a client to a consumer, with a new secret";
    routes.add("PUT /admin/clients/{client_id}/connections", Guard::Service, summary, upsert);
}

fn add_under(routes: &mut Routes, prefix: &str, guard: fn(&str) -> Guard) {
    let at = |methods, tail| format!("{methods} {prefix}/{{client_id}}/connections{tail}");
    routes.add(&at("GET", ""), guard("connection:read"), "List connections", handlers::list::<Connection>);
    routes.add(
        &at("GET", "/{id}"),
        guard("connection:read"),
        "Show one connection",
        handlers::show::<Connection>,
    );
    let update = handlers::update::<Connection>;
    routes.add(&at("PUT|PATCH", "/{id}"), guard("connection:write"), "Replace the redirect URIs", update);
    let delete = handlers::delete::<Connection>;
    routes.add(
        &at("DELETE", "/{id}"),
        guard("connection:delete"),
        "Delete a connection and end its sessions",
        delete,
    );
    let either = guard("connection:delete or connection:refresh_secret");
    routes.add(&at("PATCH", "/{id}/actions/refresh_secret"), either, "Rotate the secret", refresh_secret);
}

input! {
    struct Consumer { consumer_id: Uuid }
}

async fn upsert(
    app: State<App>,
    actor: Actor,
    path: Ids,
    Body(Both(consumer, uris)): Body<Both<Consumer, RedirectUris>>,
) -> Result<Upserted<ConnectionWithSecret>> {
    let mut db = app.pool.begin().await?;
    records::ensure_owner(&mut db, &path).await?;
    let connection = crate::domain::connections::upsert(
        &mut db,
        actor,
        path.named("client_id")?,
        consumer.consumer_id,
        &uris,
    )
    .await?;
    db.commit().await?;
    Ok(connection)
}

input! {
    struct Overlap { keep_old_for: Option<u32> }
}

async fn refresh_secret(
    app: State<App>,
    actor: Actor,
    caller: Option<Authorized>,
    relayed: Relayed,
    path: Ids,
    Body(overlap): Body<Overlap>,
) -> Result<One<ConnectionWithSecret>> {
    let recipient = recipient(&app, caller, &relayed).await?;
    let mut db = app.pool.begin().await?;
    let connection: Connection = records::lock(&mut db, &path).await?;
    connection.ensure_secret_may_go_to(recipient)?;
    let keep_old_until = match overlap.keep_old_for {
        None | Some(0) => None,
        Some(seconds @ ..=MAX_OVERLAP_SECONDS) => Some(app.now() + TimeDelta::seconds(seconds.into())),
        Some(_) => {
            let problem = format!("must be at most {MAX_OVERLAP_SECONDS} seconds (7 days)");
            return Err(Error::invalid("keep_old_for", "number", problem));
        }
    };
    let rotated = connection.rotate_secret(&mut db, actor, keep_old_until).await?;
    db.commit().await?;
    Ok(One::new(rotated))
}

async fn recipient(app: &App, caller: Option<Authorized>, relayed: &Relayed) -> Result<Recipient> {
    if let Some(Authorized(caller)) = caller {
        return Ok(caller.broker()?.map_or(Recipient::Owner, |broker| Recipient::KeyHolder(broker.id)));
    }
    if let Some(api_key) = relayed.api_key()? {
        let holder = app.access.identify_key(api_key).await?;
        holder.ensure_not_blocked()?;
        return Ok(Recipient::KeyHolder(holder.id));
    }
    Ok(if relayed.user_id()?.is_some() { Recipient::UserWithoutKey } else { Recipient::Owner })
}
