//! Bar charts. Positions and sizes are percentages, so that the SVG fits any width and its text
//! keeps its size.

use super::cell::{Cell, Link};

/// A bar chart of counts over time.
pub struct Plot {
    pub title: &'static str,
    pub is_bad: bool,
    pub total: i64,
    pub highest: i64,
    pub bars: Vec<Bar>,
}

pub struct Bar {
    pub label: String,
    pub has_tick: bool,
    pub count: i64,
    pub x: f64,
    pub width: f64,
    pub height: f64,
}

impl Plot {
    pub fn new(title: &'static str, is_bad: bool, counts: Vec<(String, i64)>) -> Self {
        let highest = counts
            .iter()
            .map(|(_, count)| *count)
            .max()
            .unwrap_or_default();
        let slot_width = 100.0 / counts.len() as f64;
        let bars_per_tick = counts.len().div_ceil(4);
        let total = counts.iter().map(|(_, count)| count).sum();
        let bar = |(index, (label, count)): (usize, (String, i64))| Bar {
            label,
            has_tick: index % bars_per_tick == 0,
            count,
            x: slot_width * index as f64,
            width: slot_width * 0.8,
            height: bar_length(count, highest),
        };
        Self {
            title,
            is_bad,
            total,
            highest,
            bars: counts.into_iter().enumerate().map(bar).collect(),
        }
    }
}

/// Horizontal bars, with the highest count first.
pub struct Ranking {
    pub title: &'static str,
    pub rows: Vec<Rank>,
}

pub struct Rank {
    pub label: Cell,
    /// Leads to the counted records. The text of the link is the count.
    pub link: Link,
    pub width: f64,
}

impl Ranking {
    /// Each row has a label, a count, and the path of what was counted.
    pub fn new(title: &'static str, rows: Vec<(Cell, i64, String)>) -> Self {
        let highest = rows.first().map_or(0, |(_, count, _)| *count);
        let rank = |(label, count, path): (Cell, i64, String)| Rank {
            label,
            link: Link::new(&count.to_string(), path),
            width: bar_length(count, highest),
        };
        Self {
            title,
            rows: rows.into_iter().map(rank).collect(),
        }
    }
}

/// A bar's length as a percentage of the longest. The minimum keeps a small count visible.
fn bar_length(count: i64, highest: i64) -> f64 {
    if count == 0 {
        0.0
    } else {
        (100.0 * count as f64 / highest as f64).max(1.5)
    }
}
