//! How sessions end, by whichever route.

mod endings;
mod model;
