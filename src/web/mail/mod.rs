//! The door that opens outwards: mail, from the outbox to the transport.

mod compose;
mod delivery;
mod words;

pub use delivery::send_due;
