//! What holds for all routes alike.

mod guards;
mod input;
mod unknown_fields;
