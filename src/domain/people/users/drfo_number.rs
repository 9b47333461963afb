//! The DRFO number by which a certificate identifies a person, and finding the users who have it as
//! their `tax_id`.

use std::fmt;

use sqlx::PgConnection;

use crate::base::error::{Reason, Result};
use crate::base::ids::{PersonId, UserId};

/// A user whose `tax_id` is a given number.
#[derive(Clone, Copy)]
pub struct TaxIdHolder {
    pub id: UserId,
    pub person_id: Option<PersonId>,
    pub is_blocked: bool,
    has_email: bool,
}

impl TaxIdHolder {
    /// A user who has only a signature is no one but a patient.
    pub fn is_only_a_patient(&self) -> bool {
        self.person_id.is_some() && !self.has_email
    }
}

/// One person can have a user as a patient, and another at work.
#[derive(Clone, Copy, PartialEq)]
pub enum SigningAs {
    Patient,
    Staff,
}

impl SigningAs {
    pub fn patient_if(is_patient: bool) -> Self {
        if is_patient {
            Self::Patient
        } else {
            Self::Staff
        }
    }
}

/// A tax number, or a document number for a person who has none. It is held in upper case and
/// without spaces.
pub struct Drfo(String);

#[derive(Clone, Copy, PartialEq)]
pub enum DrfoKind {
    TaxNumber,
    IdCard,
    Passport,
}

impl DrfoKind {
    /// As the register calls it. A tax number is no document.
    pub fn document_type(self) -> Option<&'static str> {
        match self {
            Self::TaxNumber => None,
            Self::IdCard => Some("NATIONAL_ID"),
            Self::Passport => Some("PASSPORT"),
        }
    }
}

impl fmt::Display for Drfo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl Drfo {
    pub fn new(text: &str) -> Self {
        Self(text.split_whitespace().collect::<String>().to_uppercase())
    }

    /// `None` if the number has no known format.
    pub fn kind(&self) -> Option<DrfoKind> {
        let is_digits = self.0.bytes().all(|byte| byte.is_ascii_digit());
        match self.0.len() {
            10 if is_digits => Some(DrfoKind::TaxNumber),
            9 if is_digits => Some(DrfoKind::IdCard),
            _ => self.is_passport().then_some(DrfoKind::Passport),
        }
    }

    pub fn digits(&self) -> String {
        self.0.matches(|c: char| c.is_ascii_digit()).collect()
    }

    /// The number as the register may have it. A certificate may spell a passport's series in Latin
    /// letters, which can stand for more than one Cyrillic series.
    pub fn cyrillic_spellings(&self) -> Vec<String> {
        if !self.is_passport() || !self.has_latin_letters() {
            return vec![self.0.clone()];
        }
        let digits = self.digits();
        let letters = || LATIN.iter().map(|(cyrillic, _)| cyrillic);
        letters()
            .flat_map(|first| letters().map(move |second| format!("{first}{second}")))
            .map(|series| series + &digits)
            .filter(|number| self.is_same_number(&Self::new(number)))
            .collect()
    }

    fn has_latin_letters(&self) -> bool {
        self.0.contains(|c: char| c.is_ascii_alphabetic())
    }

    /// The one user who has this number. A blocked twin, as an import leaves one, does not count.
    pub async fn holder(
        &self,
        db: &mut PgConnection,
        signing_as: SigningAs,
    ) -> Result<Option<TaxIdHolder>> {
        let mut holders = self.holders(db).await?;
        if holders.iter().all(|holder| holder.is_blocked) {
            return Ok(holders.pop());
        }
        holders.retain(|holder| !holder.is_blocked);
        let is_meant = |holder: &TaxIdHolder| match signing_as {
            SigningAs::Patient => holder.person_id.is_some(),
            SigningAs::Staff => !holder.is_only_a_patient(),
        };
        if holders.iter().any(is_meant) {
            holders.retain(is_meant);
        }
        match holders[..] {
            [holder] => Ok(Some(holder)),
            _ => Err(Reason::PersonAmbiguous.into()),
        }
    }

    /// The users whose `tax_id` is this number.
    pub async fn holders(&self, db: &mut PgConnection) -> Result<Vec<TaxIdHolder>> {
        let digits = self.digits();
        // A value with no digits would match placeholders that were stored for unknown tax numbers.
        if digits.is_empty() {
            return Ok(Vec::new());
        }
        let candidates = sqlx::query!(
            r#"SELECT id AS "id: UserId", tax_id AS "tax_id!", person_id AS "person_id: PersonId",
                      is_blocked, email IS NOT NULL AS "has_email!"
               FROM users
               WHERE tax_id = $1
                  OR (tax_id ~ '[^0-9]' AND regexp_replace(tax_id, '[^0-9]', '', 'g') = $1)"#,
            digits
        );
        let candidates = candidates.fetch_all(db).await?;
        Ok(candidates
            .into_iter()
            .filter(|user| self.is_same_number(&Self::new(&user.tax_id)))
            .map(|user| TaxIdHolder {
                id: user.id,
                person_id: user.person_id,
                is_blocked: user.is_blocked,
                has_email: user.has_email,
            })
            .collect())
    }

    pub fn is_same_number(&self, other: &Self) -> bool {
        // Passports are transliterated only if one of them is in Latin letters. Transliteration
        // merges И and Й, which two Cyrillic numbers can tell apart.
        let is_either_latin = self.has_latin_letters() || other.has_latin_letters();
        if is_either_latin && self.is_passport() && other.is_passport() {
            let spellings = other.latin_spellings();
            return self
                .latin_spellings()
                .iter()
                .any(|spelling| spellings.contains(spelling));
        }
        self.0 == other.0
    }

    /// A series is two Cyrillic letters, which can take up to eight Latin ones.
    fn is_passport(&self) -> bool {
        let series = self.0.trim_end_matches(|c: char| c.is_ascii_digit());
        self.0.len() - series.len() == 6
            && (2..=8).contains(&series.chars().count())
            && series.chars().all(char::is_alphabetic)
    }

    /// Every transliteration of the number. A few letters are spelt one way at the start of a word
    /// and another way inside it, and both spellings are accepted.
    fn latin_spellings(&self) -> Vec<String> {
        let mut spellings = vec![String::new()];
        for letter in self.0.chars() {
            let sounds = match LATIN.iter().find(|(cyrillic, _)| *cyrillic == letter) {
                Some((_, latin)) => latin.to_string(),
                None => letter.to_string(),
            };
            let mut extended = Vec::new();
            for start in &spellings {
                extended.extend(sounds.split(' ').map(|sound| format!("{start}{sound}")));
            }
            spellings = extended;
        }
        spellings
    }
}

#[rustfmt::skip]
const LATIN: [(char, &str); 32] = [
    ('А', "A"), ('Б', "B"), ('В', "V"), ('Г', "H"), ('Ґ', "G"), ('Д', "D"),
    ('Е', "E"), ('Є', "YE IE"), ('Ж', "ZH"), ('З', "Z"), ('И', "Y"), ('І', "I"),
    ('Ї', "YI"), ('Й', "Y"), ('К', "K"), ('Л', "L"), ('М', "M"), ('Н', "N"),
    ('О', "O"), ('П', "P"), ('Р', "R"), ('С', "S"), ('Т', "T"), ('У', "U"),
    ('Ф', "F"), ('Х', "KH"), ('Ц', "TS"), ('Ч', "CH"), ('Ш', "SH"), ('Щ', "SHCH"),
    ('Ю', "YU IU"), ('Я', "YA IA"),
];
