//! Writing the database's client types and roles as a catalogue.

use std::collections::BTreeMap;

use serde_json::json;
use sqlx::PgConnection;

use super::entries::{EntryKind, Flags};
use crate::base::error::Result;
use crate::base::scope::Scopes;

const SCOPES_PER_LINE: usize = 3;

/// Returns YAML in a fixed order, so that two exports can be compared with `diff`.
pub async fn export(db: &mut PgConnection) -> Result<String> {
    let types = sqlx::query!(
        r#"SELECT name, scope AS "scope: Scopes",
                  access_over_broker, validate_broker_scopes, allow_confidants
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
        yaml += &format_entry(EntryKind::ClientType(flags), &row.name, &row.scope);
    }

    yaml += "roles:\n";
    let roles = sqlx::query!(
        r#"SELECT name, scope AS "scope: Scopes" FROM roles ORDER BY name COLLATE "C""#
    );
    for row in roles.fetch_all(db).await? {
        yaml += &format_entry(EntryKind::Role, &row.name, &row.scope);
    }
    Ok(yaml.trim_end().to_owned())
}

/// Quotes text as JSON, because every JSON string is also a valid YAML string.
fn format_entry(kind: EntryKind, name: &str, scopes: &Scopes) -> String {
    let mut lines = vec![format!("  - name: {}", json!(name))];
    for (flag, is_set) in kind.flags() {
        if is_set {
            lines.push(format!("    {flag}: true"));
        }
    }
    if scopes.is_empty() {
        lines.push("    scopes: []".to_owned());
    } else {
        lines.push("    scopes:".to_owned());
    }

    let mut by_resource: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    for scope in scopes.iter() {
        let resource = scope.split(':').next().unwrap_or(scope);
        by_resource.entry(resource).or_default().push(scope);
    }
    for resource_scopes in by_resource.values_mut() {
        resource_scopes.sort_unstable();
        for chunk in resource_scopes.chunks(SCOPES_PER_LINE) {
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
