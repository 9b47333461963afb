//! Mail to users. It is queued in the transaction that causes it, and sent later, so no request waits for a server.

mod letter;
mod outbox;

pub use letter::Letter;
pub use outbox::{Due, Wishes, discard_before, notify, queue, take_due};
