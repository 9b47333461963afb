//! Passwords that a guesser would try early.

use zxcvbn::{Score, zxcvbn};

use crate::base::error::{Reason, Result};
use crate::base::text::spelling;

/// A hundred million guesses, by zxcvbn's estimate.
const ENOUGH: Score = Score::Three;
/// A shorter piece of an address turns up in a password by chance.
const MIN_PIECE_LENGTH: usize = 4;
/// zxcvbn's work grows fast with the length, and a good password is good long before this.
const MAX_JUDGED_LENGTH: usize = 32;

/// Long ones that many people have used, which zxcvbn would take for good.
const COMMON: &str = include_str!("common_passwords.txt");

/// zxcvbn's own dictionaries are English.
const LOCAL_WORDS: &str = "пароль слава україні україна героям лікар лікарня клініка аптека медицина здоров'я київ \
                           есоз привіт кохання parol slava ukraini ukraina ukraine heroyam geroyam kyiv ehealth \
                           mithril";

/// The same keys under the Ukrainian layout and under the English one.
const UKRAINIAN_KEYS: &str = "йцукенгшщзхїфівапролджєячсмитьбю";
const ENGLISH_KEYS: &str = "qwertyuiop[]asdfghjkl;'zxcvbnm,.";

/// Takes some milliseconds, so it belongs on a work queue.
pub fn check(password: &str, email: &str) -> Result<()> {
    let password = spelling::fold(password);
    let rest = without_address(&password, &spelling::fold(email));
    if rest != password && is_guessable(&rest) {
        return Err(Reason::PasswordFromAddress.on_field("password", "password_strength"));
    }
    if is_guessable(&password) {
        return Err(Reason::PasswordCommon.on_field("password", "password_strength"));
    }
    Ok(())
}

/// The whole address goes first, then its two sides, then their words.
fn without_address(password: &str, email: &str) -> String {
    let words = email.split(|c: char| !c.is_alphabetic());
    let pieces = [email].into_iter().chain(email.split('@')).chain(words);
    let telling = pieces.filter(|piece| piece.chars().count() >= MIN_PIECE_LENGTH);
    telling.fold(password.to_owned(), |rest, piece| rest.replace(piece, ""))
}

/// Judged by the keys that type it, so that a walk along the keyboard is seen in either layout.
fn is_guessable(password: &str) -> bool {
    let (keys, words) = (as_keys(password), as_keys(LOCAL_WORDS));
    let start: String = keys.chars().take(MAX_JUDGED_LENGTH).collect();
    COMMON
        .lines()
        .any(|line| !line.starts_with('#') && line == keys)
        || zxcvbn(&start, &words.split_whitespace().collect::<Vec<_>>()).score() < ENOUGH
}

fn as_keys(text: &str) -> String {
    let keys = || UKRAINIAN_KEYS.chars().zip(ENGLISH_KEYS.chars());
    text.chars()
        .map(|c| {
            keys()
                .find(|(letter, _)| *letter == c)
                .map_or(c, |(_, key)| key)
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn verdict(password: &str) -> Option<Reason> {
        check(password, "olena.kovalenko@clinic.example")
            .err()
            .map(|error| error.reason)
    }

    #[test]
    fn common_passwords_and_patterns_are_refused_in_both_layouts() {
        let english = "password1234 Password123! qwertyuiop12 123456789012 aaaaaaaaaaaa passwordpassword 1q2w3e4r5t6y IchLiebeDich";
        let ukrainian =
            "йцукенгшщзхї парольпароль Пароль123456 СлаваУкраїні ckfdferhf]ys slavaukraini";
        for password in english.split(' ').chain(ukrainian.split(' ')) {
            assert_eq!(
                verdict(password),
                Some(Reason::PasswordCommon),
                "{password}"
            );
        }
    }

    #[test]
    fn a_password_is_refused_if_little_is_left_without_the_address() {
        for password in [
            "olena.kovalenko@clinic.example",
            "Olena.Kovalenko-2026!",
            "kovalenko_olena77",
        ] {
            assert_eq!(
                verdict(password),
                Some(Reason::PasswordFromAddress),
                "{password}"
            );
        }
    }

    #[test]
    fn a_few_words_or_random_letters_pass() {
        for password in [
            "a new password",
            "Київський район 77",
            "olena rides a violet tram",
            "x7Kp2mQv9Lzr",
        ] {
            assert_eq!(verdict(password), None, "{password}");
        }
    }

    proptest::proptest! {
        #[test]
        fn any_text_gets_a_verdict(password in "[a-c0-9İßẞǅΣ/. і-ї@]{12,256}|\\PC{12,256}") {
            assert_ne!(verdict(&password), Some(Reason::Internal));
        }
    }
}
