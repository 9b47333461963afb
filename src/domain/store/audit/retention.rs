//! Which audit events are old enough to delete, if the operator has set a retention period.

use crate::base::clock::DateTime;
use crate::domain::store::old_rows::OldRows;

/// Leaves out those with one of `kept_actions`.
pub fn events_before(cutoff: DateTime, kept_actions: &[&'static str]) -> OldRows {
    let is_not_kept = format!("action <> ALL ('{{{}}}')", kept_actions.join(","));
    OldRows {
        preparation: "SET LOCAL mithril.audit_retention = on",
        ..OldRows::of("audit_events", "at", cutoff).only_if(is_not_kept)
    }
}
