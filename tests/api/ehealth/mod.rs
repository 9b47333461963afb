//! eHealth's own routes: login, approval, exchange, and a client's own records.

mod approval;
mod approval_batches;
mod clients;
mod confidants;
mod exchange;
mod factors;
mod lockout;
mod login;
mod passwords;
mod patients;
mod recovery;
mod recovery_codes;
mod signatures;
mod trusted_apps;
