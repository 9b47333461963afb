//! How sessions end, by whichever route.

mod end_all;
mod endings;
mod model;
mod through_an_mis;
