//! What gateways ask, and the access decision behind it.

mod access;
mod binding;
mod cache;
mod check;
mod kong;
mod preload;
