//! A list of checks that passed or failed, with links to the forms that fix the failures.

use super::cell::{Cell, Link};

pub struct Checklist {
    pub title: String,
    pub is_good: bool,
    pub lead: Option<&'static str>,
    pub items: Vec<ChecklistItem>,
}

pub struct ChecklistItem {
    pub passed: bool,
    pub title: &'static str,
    pub detail: Cell,
    pub advice: Option<String>,
    pub fix: Vec<Link>,
}
