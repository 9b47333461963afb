//! E-mail addresses, and their equivalent spellings.

use std::str::FromStr;

use crate::base::text::spelling;

const MAX_LENGTH: usize = 254;

/// What someone typed as an e-mail address, in lower case. It may not be a valid address.
#[derive(Clone)]
pub struct TypedEmail(String);

impl TypedEmail {
    pub fn new(text: &str) -> Self {
        Self(text.trim().to_lowercase())
    }

    pub fn exact(&self) -> &str {
        &self.0
    }

    /// The form in which a new address is stored.
    pub fn canonical(&self) -> String {
        spelling::canonical(spelling::trim(&self.0))
    }

    /// The form that all spellings of the address share, with the domain in ASCII (Punycode).
    pub fn key(&self) -> String {
        self.with_domain(|domain| idna::domain_to_ascii(domain).ok())
    }

    /// Every canonical form of this address. A domain such as `клініка.укр` has a Unicode form and
    /// an ASCII form.
    pub fn spellings(&self) -> Vec<String> {
        let in_unicode = self.with_domain(|domain| {
            let (unicode, outcome) = idna::domain_to_unicode(domain);
            outcome.ok()?;
            Some(unicode)
        });
        vec![self.canonical(), self.key(), in_unicode]
    }

    fn with_domain(&self, convert: impl Fn(&str) -> Option<String>) -> String {
        let address = self.canonical();
        let converted = address
            .rsplit_once('@')
            .and_then(|(local, domain)| Some(format!("{local}@{}", convert(domain)?)));
        converted.unwrap_or(address)
    }
}

/// A [`TypedEmail`] that has the shape of an address.
#[derive(Clone)]
pub struct Email(pub TypedEmail);

impl FromStr for Email {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let typed = TypedEmail::new(text);
        let address = typed.canonical();
        let is_valid_part = |part: &str| {
            !part.is_empty()
                && !part.contains(|c: char| c == '@' || c.is_whitespace() || c.is_control())
        };
        match address.split_once('@') {
            Some((local, domain))
                if is_valid_part(local)
                    && is_valid_part(domain)
                    && address.chars().count() <= MAX_LENGTH =>
            {
                Ok(Self(typed))
            }
            _ => Err(format!(
                "must be an e-mail address of at most {MAX_LENGTH} characters"
            )),
        }
    }
}
