//! Rows under headings.

use uuid::Uuid;

use super::cell::{Cell, Link};
use crate::domain::store::listing::{Page, Paging};

#[derive(Default)]
pub struct Table {
    /// `None` where the page's own title says what it holds.
    pub title: Option<&'static str>,
    pub headings: Vec<&'static str>,
    pub rows: Vec<Vec<Cell>>,
    pub links: Vec<Link>,
    pub previous_page: Option<u32>,
    pub next_page: Option<u32>,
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

    pub fn of_page<R, const N: usize>(
        headings: [&'static str; N],
        page: Page<R>,
        row: impl Fn(R) -> [Cell; N],
    ) -> Self {
        let table = Self::new(headings, page.entries.into_iter().map(row));
        let Paging::ByNumber(paging) = page.paging else {
            return table;
        };
        let number = paging.page_number;
        Self {
            previous_page: (number > 1).then(|| number - 1),
            next_page: (u64::from(number) < paging.total_pages).then(|| number.saturating_add(1)),
            ..table
        }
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

    /// The start of a list, on the page of the record `owner`. A column that only repeats that record is left out.
    pub fn preview(mut self, title: &'static str, owner: Option<Uuid>, whole_list: Link) -> Self {
        for column in (0..self.headings.len()).rev() {
            if owner.is_some()
                && !self.rows.is_empty()
                && self.rows.iter().all(|row| row[column].id() == owner)
            {
                self.headings.remove(column);
                for row in &mut self.rows {
                    row.remove(column);
                }
            }
        }
        self.links.extend(self.next_page.take().map(|_| whole_list));
        self.titled(title)
    }

    pub fn ids(&self) -> impl Iterator<Item = Uuid> {
        self.rows.iter().flatten().filter_map(Cell::id)
    }
}
