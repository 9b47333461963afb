//! The number by which a certificate names a person, and whose `tax_id` it is.

use sqlx::PgConnection;

use crate::base::error::Result;
use crate::base::ids::UserId;

/// A tax number, or a document's for a person who has none. In upper case, and without spaces.
pub struct Drfo(String);

impl Drfo {
    pub fn new(text: &str) -> Self {
        Self(text.split_whitespace().collect::<String>().to_uppercase())
    }

    /// Ten digits of a tax number, nine of an ID card, or a passport's series and six.
    pub fn is_of_a_known_form(&self) -> bool {
        let is_number =
            matches!(self.0.len(), 9 | 10) && self.0.bytes().all(|byte| byte.is_ascii_digit());
        is_number || self.is_passport()
    }

    /// The ids of the users who have it.
    pub async fn holders(&self, db: &mut PgConnection) -> Result<Vec<UserId>> {
        let digits: String = self.0.matches(|c: char| c.is_ascii_digit()).collect();
        // Or it would match whatever stands in for a number that is not known.
        if digits.is_empty() {
            return Ok(Vec::new());
        }
        let alike = sqlx::query!(
            r#"SELECT id AS "id: UserId", tax_id AS "tax_id!"
               FROM users
               WHERE tax_id = $1 OR (tax_id ~ '[^0-9]' AND regexp_replace(tax_id, '[^0-9]', '', 'g') = $1)"#,
            digits
        );
        let alike = alike.fetch_all(db).await?;
        Ok(alike
            .into_iter()
            .filter(|user| self.is(&Self::new(&user.tax_id)))
            .map(|user| user.id)
            .collect())
    }

    fn is(&self, other: &Self) -> bool {
        // И and Й sound alike, but two numbers that are both in Cyrillic can be told apart.
        let is_either_latin = [self, other]
            .iter()
            .any(|one| one.0.contains(|c: char| c.is_ascii_alphabetic()));
        if is_either_latin && self.is_passport() && other.is_passport() {
            let spellings = other.latin_spellings();
            return self
                .latin_spellings()
                .iter()
                .any(|spelling| spellings.contains(spelling));
        }
        self.0 == other.0
    }

    /// Two letters take up to eight in Latin.
    fn is_passport(&self) -> bool {
        let series = self.0.trim_end_matches(|c: char| c.is_ascii_digit());
        self.0.len() - series.len() == 6
            && (2..=8).contains(&series.chars().count())
            && series.chars().all(char::is_alphabetic)
    }

    /// By sound. A few letters are spelt one way at the start of a word and another inside it; either is taken.
    fn latin_spellings(&self) -> Vec<String> {
        let mut spellings = vec![String::new()];
        for letter in self.0.chars() {
            let sounds = LATIN.iter().find(|(cyrillic, _)| *cyrillic == letter);
            let sounds =
                sounds.map_or_else(|| letter.to_string(), |(_, sounds)| (*sounds).to_owned());
            spellings = spellings
                .iter()
                .flat_map(|start| {
                    sounds
                        .split(' ')
                        .map(move |sound| format!("{start}{sound}"))
                })
                .collect();
        }
        spellings
    }
}

#[rustfmt::skip]
const LATIN: [(char, &str); 32] = [
    ('А', "A"), ('Б', "B"), ('В', "V"), ('Г', "H"), ('Ґ', "G"), ('Д', "D"), ('Е', "E"), ('Є', "YE IE"),
    ('Ж', "ZH"), ('З', "Z"), ('И', "Y"), ('І', "I"), ('Ї', "YI"), ('Й', "Y"), ('К', "K"), ('Л', "L"),
    ('М', "M"), ('Н', "N"), ('О', "O"), ('П', "P"), ('Р', "R"), ('С', "S"), ('Т', "T"), ('У', "U"),
    ('Ф', "F"), ('Х', "KH"), ('Ц', "TS"), ('Ч', "CH"), ('Ш', "SH"), ('Щ', "SHCH"), ('Ю', "YU IU"), ('Я', "YA IA"),
];
