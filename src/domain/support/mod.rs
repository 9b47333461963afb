//! What a help desk asks: why was this refused, who is this, and whom would this change affect?

pub mod explain;
pub mod impact;
pub mod refusals;
pub mod search;
pub mod setup_gaps;
pub mod trial_link;
