//! Background tasks. Every replica runs all of them, and skips the rows that another has claimed.

mod database_watch;
mod logout_notices;
mod mail;
mod purge;
mod runner;
mod schedule;
mod session_endings;

pub use database_watch::{check_database, until_superseded, warn_of_unfinished_upgrade};
pub use purge::purge;
pub use schedule::{send_due_mail, start};
