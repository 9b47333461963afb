//! One caller's trouble stays theirs, and so does one task's, and a neighbour's in the database.

mod background;
mod bounds;
mod many_sessions;
mod neighbours;
mod outage;
mod retries;
mod tenant;
