//! E-mail addresses, and the ways in which one can be spelt.

use std::str::FromStr;

use crate::base::text::spelling;

const MAX_LENGTH: usize = 254;

/// What someone typed for an address, in lower case. It may be none.
#[derive(Clone)]
pub struct TypedEmail(String);

impl TypedEmail {
    pub fn new(text: &str) -> Self {
        Self(text.trim().to_lowercase())
    }

    pub fn exact(&self) -> &str {
        &self.0
    }

    /// As a new address is stored.
    pub fn canonical(&self) -> String {
        spelling::canonical(spelling::trim(&self.0))
    }

    /// The same for all of its spellings, with the domain as DNS has it.
    pub fn key(&self) -> String {
        self.with_domain(|domain| idna::domain_to_ascii(domain).ok())
    }

    /// The canonical forms that mean this address: a domain such as `клініка.укр` has two.
    pub fn spellings(&self) -> Vec<String> {
        let in_unicode = self.with_domain(|domain| {
            let (unicode, outcome) = idna::domain_to_unicode(domain);
            outcome.ok().map(|()| unicode)
        });
        vec![self.canonical(), self.key(), in_unicode]
    }

    fn with_domain(&self, respell: impl Fn(&str) -> Option<String>) -> String {
        let address = self.canonical();
        let respelt = address
            .rsplit_once('@')
            .and_then(|(local, domain)| Some(format!("{local}@{}", respell(domain)?)));
        respelt.unwrap_or(address)
    }
}

/// One that has the shape of an address.
#[derive(Clone)]
pub struct Email(pub TypedEmail);

impl FromStr for Email {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let typed = TypedEmail::new(text);
        let address = typed.canonical();
        let is_part = |part: &str| {
            !part.is_empty()
                && !part.contains(|c: char| c == '@' || c.is_whitespace() || c.is_control())
        };
        match address.split_once('@') {
            Some((local, domain))
                if is_part(local) && is_part(domain) && address.chars().count() <= MAX_LENGTH =>
            {
                Ok(Self(typed))
            }
            _ => Err(format!(
                "must be an e-mail address of at most {MAX_LENGTH} characters"
            )),
        }
    }
}
