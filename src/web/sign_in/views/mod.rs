//! The sign-in pages: one template and one function for each. Templates escape every value, so text
//! from users cannot become markup.

mod consent;
mod factors;
mod passwords;
mod refusal;
mod sign_up;

pub use consent::{choose_person, consent, continue_as};
pub use factors::{
    choose_factor, enter_code, lost_phone, passkeys, remove_last_passkey, save_codes,
};
pub use passwords::{change_password, first_page, new_password};
pub use refusal::refusal;
pub use sign_up::sign_up;
