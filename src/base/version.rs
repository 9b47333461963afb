//! Which release this is.

pub const VERSION: &str = env!("CARGO_PKG_VERSION");
/// What it was built from, or `unknown`.
pub const COMMIT: &str = env!("BUILD_COMMIT");
pub const VERSION_AND_COMMIT: &str =
    concat!(env!("CARGO_PKG_VERSION"), " (", env!("BUILD_COMMIT"), ")");

/// Such as `0.3`. A patch changes nothing that is stored, so upgrades go by this.
pub const RELEASE: &str = concat!(
    env!("CARGO_PKG_VERSION_MAJOR"),
    ".",
    env!("CARGO_PKG_VERSION_MINOR")
);
