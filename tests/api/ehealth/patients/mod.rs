//! What patients' apps need. Whatever takes a confidant's time-stamp is in `tests/e2e`.

mod api_keys;
mod capacity;
mod first_sign_in;
mod outage;
mod own_tokens;
mod reported_relationships;
mod users;
