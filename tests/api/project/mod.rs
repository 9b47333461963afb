//! What needs no running service: the source's layout, the manual and the parsers.

mod architecture;
mod manual;
mod properties;
mod rust_paths;
