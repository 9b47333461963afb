//! Users and their passwords. Administrators see a `User`, and logins work with an `Account`.

mod account;
mod argon2id;
mod changes;
mod drfo_number;
mod email_lookup;
mod hash_formats;
mod hasher;
mod language;
mod passwords;
mod strength;
mod user;

pub use account::{Account, highest_bcrypt_cost, login_name, set_password, shown_name};
pub use changes::{
    NewUser, UserChanges, UserUpdate, block, change_fields, create, delete, unblock, unlock, update,
};
pub use drfo_number::{Drfo, SigningAs, TaxIdHolder};
pub use email_lookup::clashes;
pub use hash_formats::PasswordMatch;
pub use hasher::{Channel, Hasher};
pub use language::{language, record_language};
pub use passwords::{NewPassword, Password, PasswordHash, SetPassword};
pub use user::{User, UserFilter, fill_in_lockouts, find, list};
