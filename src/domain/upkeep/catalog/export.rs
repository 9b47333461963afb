//! Writing the database's client types and roles as a catalogue.

use std::collections::BTreeMap;

use serde_json::json;
use sqlx::PgConnection;

use super::entries::{EntryKind, Flags};
use crate::base::error::Result;
use crate::base::scope::Scopes;

const SCOPES_ON_A_LINE: usize = 3;

/// In a fixed order, so that two exports can be compared with `diff`.
pub async fn export(db: &mut PgConnection) -> Result<String> {
    let types = sqlx::query!(
        r#"SELECT name, scope AS "scope: Scopes", access_over_broker, validate_broker_scopes, allow_confidants
           FROM client_types
           ORDER BY name COLLATE "C""#
    );
    let mut yaml = String::from("client_types:\n");
    for row in types.fetch_all(&mut *db).await? {
        let flags = Flags {
            access_over_broker: row.access_over_broker,
            validate_broker_scopes: row.validate_broker_scopes,
            allow_confidants: row.allow_confidants,
        };
        yaml += &entry(EntryKind::ClientType(flags), &row.name, &row.scope);
    }
    yaml += "roles:\n";
    let roles = sqlx::query!(
        r#"SELECT name, scope AS "scope: Scopes" FROM roles ORDER BY name COLLATE "C""#
    );
    for row in roles.fetch_all(db).await? {
        yaml += &entry(EntryKind::Role, &row.name, &row.scope);
    }
    Ok(yaml.trim_end().to_owned())
}

/// A JSON string is a YAML string too, whatever it holds.
fn entry(kind: EntryKind, name: &str, scopes: &Scopes) -> String {
    let mut lines = vec![format!("  - name: {}", json!(name))];
    lines.extend(
        kind.flags()
            .into_iter()
            .filter(|(_, is_set)| *is_set)
            .map(|(flag, _)| format!("    {flag}: true")),
    );
    lines.push(
        if scopes.is_empty() {
            "    scopes: []"
        } else {
            "    scopes:"
        }
        .to_owned(),
    );

    let mut by_resource: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    for scope in scopes.iter() {
        by_resource
            .entry(scope.split(':').next().unwrap_or(scope))
            .or_default()
            .push(scope);
    }
    for of_resource in by_resource.values_mut() {
        of_resource.sort_unstable();
        for chunk in of_resource.chunks(SCOPES_ON_A_LINE) {
            let item = chunk.join(" ");
            let item = if chunk.iter().copied().all(needs_no_quotes) {
                item
            } else {
                json!(item).to_string()
            };
            lines.push(format!("      - {item}"));
        }
    }
    lines.join("\n") + "\n\n"
}

fn needs_no_quotes(scope: &str) -> bool {
    let is_word = |word: &str| {
        !word.is_empty()
            && word
                .bytes()
                .all(|byte| byte.is_ascii_lowercase() || byte == b'_')
    };
    scope
        .split_once(':')
        .is_some_and(|(resource, action)| is_word(resource) && is_word(action))
}
