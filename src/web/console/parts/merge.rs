//! The three-way merge of what a form first showed, what its user sent, and what is stored now.

use std::collections::BTreeSet;

use serde_json::Value;

pub struct Merged<T> {
    pub value: T,
    /// Both sides changed it, and differently. `value` then has what was sent.
    pub has_clash: bool,
}

pub fn whole<T: PartialEq>(shown: T, sent: T, stored: T) -> Merged<T> {
    Merged {
        has_clash: sent != shown && stored != shown && sent != stored,
        value: if sent == shown { stored } else { sent },
    }
}

/// Each side's additions and removals hold, so lists never clash.
pub fn list<'a>(shown: &[&'a str], sent: &[&'a str], stored: &[&'a str]) -> Vec<&'a str> {
    let [in_shown, in_sent, in_stored] = [shown, sent, stored].map(BTreeSet::from_iter);
    let kept: Vec<_> = shown.iter().filter(|item| in_sent.contains(item)).collect();
    let is_reordered = !sent.iter().take(kept.len()).eq(kept);
    let mut items = if is_reordered {
        [sent, stored].concat()
    } else {
        [stored, sent].concat()
    };
    let mut seen = BTreeSet::new();
    items.retain(|item| {
        let is_kept_by_both = in_sent.contains(item) && in_stored.contains(item);
        (is_kept_by_both || !in_shown.contains(item)) && seen.insert(*item)
    });
    items
}

/// Objects merge key by key, at any depth. `None` is a key that is not there.
pub fn json(
    shown: Option<&Value>,
    sent: Option<&Value>,
    stored: Option<&Value>,
) -> Merged<Option<Value>> {
    let (Some(Value::Object(sent)), Some(Value::Object(stored))) = (sent, stored) else {
        return whole(shown.cloned(), sent.cloned(), stored.cloned());
    };
    let keys: BTreeSet<_> = sent.keys().chain(stored.keys()).collect();
    let mut object = serde_json::Map::new();
    let mut has_clash = false;
    for key in keys {
        let shown = shown.and_then(|shown| shown.get(key));
        let merged = json(shown, sent.get(key), stored.get(key));
        has_clash |= merged.has_clash;
        object.extend(merged.value.map(|value| (key.clone(), value)));
    }
    Merged {
        value: Some(object.into()),
        has_clash,
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_list_keeps_both_sides_additions_and_removals() {
        for [shown, sent, stored, merged] in [
            ["a b", "a b", "", ""],
            ["a b", "a b c", "", "c"],
            ["a b", "b", "a b c", "b c"],
            ["a b", "a b c", "a b c", "a b c"],
            ["a b", "b a", "a b c", "b a c"],
            ["a b", "a b c", "b a", "b a c"],
            ["a b", "c a b c", "a b", "c a b"],
        ] {
            let items = |text: &'static str| text.split_whitespace().collect::<Vec<_>>();
            let outcome = list(&items(shown), &items(sent), &items(stored));
            assert_eq!(outcome.join(" "), merged, "{shown} | {sent} | {stored}");
        }
    }

    #[test]
    fn json_clashes_only_where_both_sides_changed_one_key() {
        let shown = json!({"a": 1, "in": {"b": 1, "c": 1}});
        for (sent, stored, merged, has_clash) in [
            (
                json!({"a": 1, "in": {"b": 2, "c": 1}}),
                json!({"in": {"b": 1, "c": null}}),
                json!({"in": {"b": 2, "c": null}}),
                false,
            ),
            (
                json!({"a": 2}),
                json!({"a": 3, "d": 1}),
                json!({"a": 2, "d": 1}),
                true,
            ),
            (
                json!({"a": 1}),
                json!({"a": 1, "in": {"b": 2}}),
                json!({"a": 1}),
                true,
            ),
        ] {
            let outcome = json(Some(&shown), Some(&sent), Some(&stored));
            assert_eq!(
                (outcome.value, outcome.has_clash),
                (Some(merged), has_clash)
            );
        }
    }
}
