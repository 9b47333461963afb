//! What patients' apps need. Whatever takes a confidant's time-stamp is in `tests/e2e`.

mod own_tokens;
