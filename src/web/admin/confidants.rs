//! Relationships between patients and their confidants.

use axum::extract::State;

use crate::app::App;
use crate::base::error::Result;
use crate::base::ids::RelationshipId;
use crate::domain::people::confidants::{
    self, NewRelationship, Relationship, RelationshipChanges, RelationshipFilter,
};
use crate::domain::store::audit::Actor;
use crate::domain::store::listing::{Listing, Page};
use crate::web::http::envelope::{Created, NoContent, One};
use crate::web::http::extract::{Body, Path, Query};
use crate::web::routing::{Guard, Routes};

pub fn add(routes: &mut Routes) {
    routes.section("Confidants");
    routes.add(
        "GET /admin/confidant_relationships",
        Guard::admin("user:read"),
        "List the relationships",
        list,
    );
    routes.add(
        "GET /admin/confidant_relationships/{id}",
        Guard::admin("user:read"),
        "Show a relationship",
        show,
    );
    routes.add(
        "POST /admin/confidant_relationships",
        Guard::admin("user:write"),
        "Create a relationship",
        create,
    );
    routes.add(
        "PUT /admin/confidant_relationships/{id}",
        Guard::admin("user:write"),
        "Change a relationship, or create it with this id",
        upsert,
    );
    routes.add(
        "PATCH /admin/confidant_relationships/{id}",
        Guard::admin("user:write"),
        "Change a relationship",
        update,
    );
    routes.add(
        "DELETE /admin/confidant_relationships/{id}",
        Guard::admin("user:write"),
        "Delete a relationship",
        delete,
    );
}

async fn list(
    app: State<App>,
    Query(listing): Query<Listing<RelationshipFilter>>,
) -> Result<Page<Relationship>> {
    let mut db = app.pool.acquire().await?;
    confidants::list(&mut db, listing).await
}

async fn show(app: State<App>, Path(id): Path<RelationshipId>) -> Result<One<Relationship>> {
    let mut db = app.pool.acquire().await?;
    Ok(One(confidants::find(&mut db, id).await?))
}

async fn create(
    app: State<App>,
    actor: Actor,
    Body(new): Body<NewRelationship>,
) -> Result<Created<Relationship>> {
    let mut db = app.pool.begin().await?;
    let relationship = confidants::create(&mut db, actor, new).await?;
    db.commit().await?;
    Ok(One(relationship))
}

async fn update(
    app: State<App>,
    actor: Actor,
    Path(id): Path<RelationshipId>,
    Body(changes): Body<RelationshipChanges>,
) -> Result<One<Relationship>> {
    let mut db = app.pool.begin().await?;
    let relationship = confidants::update(&mut db, actor, app.now(), id, changes).await?;
    db.commit().await?;
    Ok(One(relationship))
}

async fn upsert(
    app: State<App>,
    actor: Actor,
    Path(id): Path<RelationshipId>,
    Body(changes): Body<RelationshipChanges>,
) -> Result<One<Relationship>> {
    let mut db = app.pool.begin().await?;
    let relationship = confidants::upsert(&mut db, actor, app.now(), id, changes).await?;
    db.commit().await?;
    Ok(One(relationship))
}

async fn delete(
    app: State<App>,
    actor: Actor,
    Path(id): Path<RelationshipId>,
) -> Result<NoContent> {
    let mut db = app.pool.begin().await?;
    confidants::delete(&mut db, actor, id).await?;
    db.commit().await?;
    Ok(NoContent)
}
