//! Progress on standard error: a bar on a terminal, and plain lines anywhere else.

use std::io::{IsTerminal, Write, stderr};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::domain::upkeep::import::Progress;

const TICK: Duration = Duration::from_millis(100);
const LINE_INTERVAL: Duration = Duration::from_secs(10);

pub fn on_stderr() -> Box<dyn Progress> {
    // indicatif draws nothing on a terminal that cannot move its cursor.
    let can_draw_bar = stderr().is_terminal() && !ProgressBar::no_length().is_hidden();
    if can_draw_bar {
        Box::new(Bar(None))
    } else {
        Box::new(Lines {
            step: String::new(),
            done: 0,
            parts: 0,
            last_printed_at: Instant::now(),
        })
    }
}

struct Bar(Option<ProgressBar>);

impl Progress for Bar {
    fn begin(&mut self, step: &str, parts: Option<u64>) {
        // Dropping the previous bar clears its line before the next bar is drawn.
        self.0 = None;
        let (bar, template) = match parts {
            Some(parts) => (
                ProgressBar::new(parts),
                "{msg:30} [{wide_bar}] {human_pos}/{human_len} {elapsed}",
            ),
            None => (ProgressBar::no_length(), "{msg:30} {spinner} {elapsed}"),
        };
        let style =
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = bar
            .with_style(style.progress_chars("=> "))
            .with_finish(ProgressFinish::AndClear);
        bar.set_message(step.to_owned());
        bar.enable_steady_tick(TICK);
        self.0 = Some(bar);
    }

    fn advance(&mut self, parts: u64) {
        if let Some(bar) = &self.0 {
            bar.inc(parts);
        }
    }
}

struct Lines {
    step: String,
    done: u64,
    parts: u64,
    last_printed_at: Instant,
}

impl Lines {
    fn print(&mut self, amount: &str) {
        writeln!(stderr(), "{}{amount}", self.step).ok();
        self.last_printed_at = Instant::now();
    }
}

impl Progress for Lines {
    fn begin(&mut self, step: &str, parts: Option<u64>) {
        self.step = step.to_owned();
        self.done = 0;
        self.parts = parts.unwrap_or(0);
        self.print("");
    }

    fn advance(&mut self, parts: u64) {
        self.done += parts;
        if self.done == self.parts || self.last_printed_at.elapsed() >= LINE_INTERVAL {
            self.print(&format!(": {} of {}", self.done, self.parts));
        }
    }
}
