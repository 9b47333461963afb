//! What keeps one caller's trouble, or one task's, from becoming everyone's.

pub mod shares;
pub mod supervisor;
pub mod work_queue;
