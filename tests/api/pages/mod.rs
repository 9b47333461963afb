//! The sign-in pages and `/account`.

mod account;
mod brand;
mod forgiving;
mod passkeys;
mod sign_in;
mod signed_links;
mod staying_signed_in;
mod sub_path;
