//! The content of a page: its title, actions and blocks.

use uuid::Uuid;

use super::cell::{Cell, Link};
use super::checklist::Checklist;
use super::failure::Failure;
use super::field::FormField;
use super::filter::Filter;
use super::form::Form;
use super::plot::{Plot, Ranking};
use super::table::Table;
use crate::base::error::Result;
use crate::domain::store::least_privilege::{self, Holder};
use crate::web::console::context::Context;
use crate::web::console::paths;

/// The last segments of the paths whose forms need all of a record's power.
const NEED_ITS_POWER: [&str; 9] = [
    "connect",
    "disable",
    "edit",
    "enable",
    "invite",
    "new-secret",
    "password",
    "reset",
    "unblock",
];

pub struct View {
    pub title: String,
    pub actions: Vec<Link>,
    pub failure: Option<Failure>,
    pub blocks: Vec<Block>,
}

pub enum Block {
    Paragraph(String),
    Facts(Vec<(&'static str, Cell)>),
    Table(Table),
    Filter(Filter),
    Form(Box<Form>),
    Checklist(Checklist),
    Charts {
        title: &'static str,
        links: Vec<Link>,
        plots: Vec<Plot>,
        rankings: Vec<Ranking>,
    },
}

impl View {
    pub fn new(title: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            actions: Vec::new(),
            failure: None,
            blocks: Vec::new(),
        }
    }

    pub fn from_form(form: Form) -> Self {
        Self::new(form.title).with(Block::Form(Box::new(form)))
    }

    pub fn actions(self, actions: impl IntoIterator<Item = Link>) -> Self {
        Self {
            actions: actions.into_iter().collect(),
            ..self
        }
    }

    pub fn with(mut self, block: Block) -> Self {
        self.blocks.push(block);
        self
    }

    /// Adds a list of labelled values. Empty values are left out.
    pub fn facts(self, facts: impl IntoIterator<Item = (&'static str, Cell)>) -> Self {
        let facts = facts
            .into_iter()
            .filter(|(_, cell)| !matches!(cell, Cell::Empty));
        self.with(Block::Facts(facts.collect()))
    }

    pub fn tables(mut self, tables: impl IntoIterator<Item = Option<Table>>) -> Self {
        self.blocks
            .extend(tables.into_iter().flatten().map(Block::Table));
        self
    }

    /// Adds a filter and its result. If the filter is invalid, the errors are shown beside their
    /// fields instead of the result.
    pub fn filter_and_result(self, filter: Filter, result: Result<Block>) -> Result<Self> {
        let view = self.with(Block::Filter(filter));
        match result {
            Ok(block) => Ok(view.with(block)),
            Err(error) if error.invalid_fields().is_empty() => Err(error),
            Err(error) => Ok(view.failed(Failure::new(&error))),
        }
    }

    pub fn filter_and_table(self, filter: Filter, table: Result<Table>) -> Result<Self> {
        self.filter_and_result(filter, table.map(Block::Table))
    }

    pub fn failed(self, failure: Failure) -> Self {
        Self {
            failure: Some(failure),
            ..self
        }
    }

    /// For a record's own page. If the record carries more power than this administrator holds, the
    /// page says so, and does not offer the forms that would be refused.
    pub async fn of_holder(mut self, c: &Context, holder: Holder) -> Result<Self> {
        if least_privilege::may_control(&mut *c.db().await?, c.actor(), holder).await? {
            return Ok(self);
        }
        let is_possible = |link: &Link| {
            let action = paths::without_query(&link.path).rsplit('/').next();
            !action.is_some_and(|action| NEED_ITS_POWER.contains(&action))
        };
        self.actions.retain(is_possible);
        for block in &mut self.blocks {
            let Block::Table(table) = block else { continue };
            table.links.retain(is_possible);
            for cell in table.rows.iter_mut().flatten() {
                if let Cell::Links(links) = cell {
                    links.retain(is_possible);
                }
            }
        }
        self.blocks
            .insert(0, Block::Paragraph(c.t.record_is_stronger.into()));
        Ok(self)
    }

    /// The table that the CSV export contains, if the page is a list.
    pub fn main_table(&self) -> Option<&Table> {
        self.blocks.iter().find_map(|block| match block {
            Block::Table(table) if table.title.is_none() => Some(table),
            _ => None,
        })
    }

    /// The ids of the records whose names the page shows.
    pub fn ids(&self) -> Vec<Uuid> {
        let mut ids = Vec::new();
        for block in &self.blocks {
            match block {
                Block::Paragraph(_) => {}
                Block::Facts(facts) => ids.extend(facts.iter().filter_map(|(_, cell)| cell.id())),
                Block::Table(table) => ids.extend(table.ids()),
                Block::Filter(filter) => ids.extend(filter.fields.iter().filter_map(FormField::id)),
                Block::Form(form) => ids.extend(form.ids()),
                Block::Checklist(list) => {
                    ids.extend(list.items.iter().filter_map(|item| item.detail.id()))
                }
                Block::Charts { rankings, .. } => {
                    let rows = rankings.iter().flat_map(|ranking| &ranking.rows);
                    ids.extend(rows.filter_map(|row| row.label.id()));
                }
            }
        }
        ids
    }
}
