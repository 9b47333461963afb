//! The handlers of a plain resource.

use axum::extract::State;

use crate::base::error::Result;
use crate::base::input::Input;
use crate::domain::audit::Actor;
use crate::domain::records::{Creatable, Edit, Editable, Listed, Listing, Record};
use crate::web::app::App;
use crate::web::http::envelope::{Created, NoContent, One, Page};
use crate::web::http::extract::{Body, Ids, Query};

pub async fn list<R: Listed>(
    app: State<App>,
    path: Ids,
    Query(listing): Query<Listing<R::Filter>>,
) -> Result<Page<R>> {
    let mut db = app.pool.acquire().await?;
    crate::domain::records::ensure_owner(&mut db, &path).await?;
    crate::domain::records::list(&mut db, &path, listing).await
}

pub async fn show<R: Record>(app: State<App>, path: Ids) -> Result<One<R>> {
    crate::domain::records::find(&mut *app.pool.acquire().await?, &path).await.map(One::new)
}

pub async fn create<R: Creatable>(
    app: State<App>,
    actor: Actor,
    path: Ids,
    Body(new): Body<R::New>,
) -> Result<Created<R>> {
    let mut db = app.pool.begin().await?;
    let record = crate::domain::records::create(&mut db, actor, &path, new).await?;
    db.commit().await?;
    Ok(One::new(record))
}

pub async fn update<R: Editable<Changes: Input>>(
    app: State<App>,
    actor: Actor,
    path: Ids,
    Body(changes): Body<R::Changes>,
) -> Result<One<R>> {
    act(&app, actor, &path, "updated", changes).await
}

/// An update that the audit trail calls `verb`.
pub async fn act<R: Editable>(
    app: &App,
    actor: Actor,
    path: &Ids,
    verb: &str,
    changes: R::Changes,
) -> Result<One<R>> {
    let mut db = app.pool.begin().await?;
    let after =
        crate::domain::records::update(&mut Edit { db: &mut db, actor, now: app.now() }, path, verb, changes)
            .await?;
    db.commit().await?;
    Ok(One::new(after))
}

pub async fn delete<R: Record>(app: State<App>, actor: Actor, path: Ids) -> Result<NoContent> {
    let mut db = app.pool.begin().await?;
    crate::domain::records::delete::<R>(&mut db, actor, &path).await?;
    db.commit().await?;
    Ok(NoContent)
}
