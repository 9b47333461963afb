//! What patients' apps need. Whatever takes a confidant's time-stamp is in `tests/e2e`.

mod account;
mod api_keys;
mod capacity;
mod first_sign_in;
mod front_end_sign_up;
mod outage;
mod own_tokens;
mod phones;
mod reported_relationships;
mod sign_up_pages;
mod trusted_routes;
mod users;
