//! Applying a catalogue to the database. It only adds, through the same audited writes as the API.

use serde_json::json;
use sqlx::PgConnection;

use super::entries::{Catalog, CatalogEntry, EntryKind, Flags};
use super::report::{Change, Report};
use crate::base::db;
use crate::base::error::{Error, Result};
use crate::base::ids::{ClientTypeId, RoleId};
use crate::base::input::Name;
use crate::base::scope::Scopes;
use crate::domain::clients::client_types::{self, ClientType, NewType, TypeChanges};
use crate::domain::roles::{self, NewRole, Role, RoleChanges};
use crate::domain::store::audit::{Actor, Event};
use crate::domain::store::unique_names;

pub const APPLIED_EVENT: &str = "catalog.applied";

/// A client type or a role as the database has it.
struct StoredEntry {
    id: StoredId,
    kind: EntryKind,
    scopes: Scopes,
}

#[derive(Clone, Copy)]
enum StoredId {
    ClientType(ClientTypeId),
    Role(RoleId),
}

/// Works in the caller's transaction, so a dry run is the same work rolled back.
pub async fn apply(db: &mut PgConnection, actor: Actor, catalog: &Catalog) -> Result<Report> {
    db::advisory_lock(db, "catalog").await?;
    let mut report = Report::default();
    for entry in &catalog.entries {
        let Some(stored) = find_and_lock(db, entry).await? else {
            create(db, actor, entry).await?;
            report.add(entry, Change::Created(entry.scopes.clone()));
            continue;
        };
        if let Err(missing) = stored.scopes.must_cover(&entry.scopes) {
            let combined = format!("{} {missing}", stored.scopes);
            let combined = combined.parse().map_err(|problem| {
                Error::internal(format!(
                    "{}: line {}: with its stored scopes, {} {problem}",
                    catalog.source, entry.line, entry.name
                ))
            })?;
            set_scopes(db, actor, stored.id, combined).await?;
            report.add(entry, Change::Widened(missing));
        }

        // A flag affects the access of all of a type's clients, so only an administrator may change
        // it. A difference is only reported.
        let wanted_flags = entry.kind.flags();
        let stored_flags = stored.kind.flags();
        for ((flag, wanted), (_, is_set)) in wanted_flags.into_iter().zip(stored_flags) {
            if wanted != is_set {
                report.add(entry, Change::FlagKept { flag, is_set });
            }
        }
    }

    if !report.is_unchanged() {
        let details = json!({
            "source": catalog.source,
            "created": report.created(),
            "widened": report.widened(),
        });
        Event::new(APPLIED_EVENT, None)
            .with_details(details)
            .record(db, actor)
            .await?;
    }
    Ok(report)
}

pub async fn apply_built_in(db: &mut PgConnection, actor: Actor) -> Result<Report> {
    apply(db, actor, &Catalog::built_in().map_err(Error::internal)?).await
}

async fn find_and_lock(db: &mut PgConnection, entry: &CatalogEntry) -> Result<Option<StoredEntry>> {
    if entry.kind == EntryKind::Role {
        let id = unique_names::find::<Role>(db, &entry.name).await?;
        let role = sqlx::query!(
            r#"SELECT id AS "id: RoleId", scope AS "scope: Scopes"
               FROM roles
               WHERE id = $1
               FOR NO KEY UPDATE"#,
            id as _
        );
        return Ok(role.fetch_optional(db).await?.map(|row| StoredEntry {
            id: StoredId::Role(row.id),
            kind: EntryKind::Role,
            scopes: row.scope,
        }));
    }

    let id = unique_names::find::<ClientType>(db, &entry.name).await?;
    let client_type = sqlx::query!(
        r#"SELECT id AS "id: ClientTypeId", scope AS "scope: Scopes",
                  access_over_broker, validate_broker_scopes, allow_confidants
           FROM client_types
           WHERE id = $1
           FOR NO KEY UPDATE"#,
        id as _
    );
    Ok(client_type.fetch_optional(db).await?.map(|row| {
        let flags = Flags {
            access_over_broker: row.access_over_broker,
            validate_broker_scopes: row.validate_broker_scopes,
            allow_confidants: row.allow_confidants,
        };
        StoredEntry {
            id: StoredId::ClientType(row.id),
            kind: EntryKind::ClientType(flags),
            scopes: row.scope,
        }
    }))
}

async fn create(db: &mut PgConnection, actor: Actor, entry: &CatalogEntry) -> Result<()> {
    let name = Name(entry.name.clone());
    let scope = entry.scopes.clone();
    match entry.kind {
        EntryKind::Role => {
            roles::create(db, actor, NewRole { name, scope }).await?;
        }
        EntryKind::ClientType(flags) => {
            let new = NewType {
                name,
                scope,
                access_over_broker: Some(flags.access_over_broker),
                validate_broker_scopes: Some(flags.validate_broker_scopes),
                allow_confidants: Some(flags.allow_confidants),
                is_admin: None,
            };
            client_types::create(db, actor, new).await?;
        }
    }
    Ok(())
}

async fn set_scopes(
    db: &mut PgConnection,
    actor: Actor,
    id: StoredId,
    scopes: Scopes,
) -> Result<()> {
    let scope = Some(scopes);
    match id {
        StoredId::Role(id) => {
            let changes = RoleChanges { name: None, scope };
            roles::update(db, actor, id, changes).await?;
        }
        StoredId::ClientType(id) => {
            let changes = TypeChanges {
                scope,
                ..TypeChanges::default()
            };
            client_types::update(db, actor, id, changes).await?;
        }
    }
    Ok(())
}
