//! The version and the commit of this build.

pub const VERSION: &str = env!("CARGO_PKG_VERSION");
/// The commit that this binary was built from, or `unknown`.
pub const COMMIT: &str = env!("BUILD_COMMIT");
pub const VERSION_AND_COMMIT: &str =
    concat!(env!("CARGO_PKG_VERSION"), " (", env!("BUILD_COMMIT"), ")");

/// The major and minor version, such as `0.3`. Upgrades are tracked by it, because a patch release
/// changes nothing that is stored.
pub const RELEASE: &str = concat!(
    env!("CARGO_PKG_VERSION_MAJOR"),
    ".",
    env!("CARGO_PKG_VERSION_MINOR")
);
