//! A table, with links to the neighbouring pages of its list.

use uuid::Uuid;

use super::cell::{Cell, Link};
use super::filter::is_export;
use crate::domain::store::listing::{Page, Paging};
use crate::web::console::context::Context;

#[derive(Default)]
pub struct Table {
    /// `None` for the page's main table, which has paging and export links.
    pub title: Option<&'static str>,
    pub headings: Vec<&'static str>,
    pub rows: Vec<Vec<Cell>>,
    pub links: Vec<Link>,
    pub previous_page: Option<u32>,
    pub next_page: Option<u32>,
    /// In an export, where the next batch begins.
    pub next_cursor: Option<String>,
}

impl Table {
    pub fn new<const N: usize>(
        headings: [&'static str; N],
        rows: impl IntoIterator<Item = [Cell; N]>,
    ) -> Self {
        Self {
            headings: headings.into(),
            rows: rows.into_iter().map(Vec::from).collect(),
            ..Self::default()
        }
    }

    pub fn from_page<R, const N: usize>(
        headings: [&'static str; N],
        page: Page<R>,
        row: impl Fn(R) -> [Cell; N],
    ) -> Self {
        let table = Self::new(headings, page.entries.into_iter().map(row));
        let paging = match page.paging {
            Paging::ByNumber(paging) => paging,
            Paging::ByCursor(paging) => {
                return Self {
                    next_cursor: paging.cursors.starting_after.filter(|_| paging.has_more),
                    ..table
                };
            }
        };
        let number = paging.page_number;
        Self {
            previous_page: (number > 1).then(|| number - 1),
            next_page: (u64::from(number) < paging.total_pages).then(|| number.saturating_add(1)),
            ..table
        }
    }

    /// Leaves the last `columns` to the export, as a page has no room for them.
    pub fn export_only(mut self, c: &Context, columns: usize) -> Self {
        if !is_export(c) {
            self.headings.truncate(self.headings.len() - columns);
            for row in &mut self.rows {
                row.truncate(self.headings.len());
            }
        }
        self
    }

    pub fn titled(self, title: &'static str) -> Self {
        Self {
            title: Some(title),
            ..self
        }
    }

    pub fn link(mut self, link: Link) -> Self {
        self.links.push(link);
        self
    }

    /// Turns the table into a preview for the page of the record `owner`. A column that only
    /// repeats that record is left out.
    pub fn preview(mut self, title: &'static str, owner: Option<Uuid>, whole_list: Link) -> Self {
        for column in (0..self.headings.len()).rev() {
            let repeats_owner = owner.is_some()
                && !self.rows.is_empty()
                && self.rows.iter().all(|row| row[column].id() == owner);
            if repeats_owner {
                self.headings.remove(column);
                for row in &mut self.rows {
                    row.remove(column);
                }
            }
        }
        if self.next_page.take().is_some() {
            self.links.push(whole_list);
        }
        self.titled(title)
    }

    pub fn ids(&self) -> impl Iterator<Item = Uuid> {
        self.rows.iter().flatten().filter_map(Cell::id)
    }
}
