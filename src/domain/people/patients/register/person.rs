//! A person in the register, and how one is looked for.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::base::clock::DateTime;
use crate::base::error::Invalid;
use crate::base::ids::PersonId;
use crate::base::input::{Field, Name, Object};
use crate::base::secrets::Secret;
use crate::domain::people::confidants::RegisteredConfidant;

#[derive(Clone, Serialize, Deserialize)]
pub struct Person {
    pub id: PersonId,
    pub is_active: bool,
    pub birth_date: NaiveDate,
    pub has_legal_capacity_document: bool,
    pub confidants: Vec<RegisteredConfidant>,
    /// For the pages to show.
    pub name: Option<String>,
}

impl Person {
    pub fn has_confidant(&self, id: Option<PersonId>, now: DateTime) -> bool {
        let mut theirs = self
            .confidants
            .iter()
            .filter(|one| Some(one.confidant_person_id) == id);
        theirs.any(|one| one.state.standing(now).is_some())
    }
}

/// It has a tax number or a document, and for a ward the names too.
#[derive(Default, Serialize)]
pub struct Search {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tax_id: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub document: Option<Document>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub last_name: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub given_name: Option<String>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Document {
    pub r#type: String,
    pub number: String,
}

impl Document {
    /// The well-formed ones among a person's `documents`.
    pub fn all_in(person: &Object) -> Vec<Self> {
        let listed = person
            .get("documents")
            .and_then(Value::as_array)
            .into_iter()
            .flatten();
        listed.filter_map(|one| Self::parse(one).ok()).collect()
    }
}

impl Field for Document {
    fn parse(value: &Value) -> Result<Self, Invalid> {
        let document = Object::parse(value)?;
        Ok(Self {
            r#type: Name::read(&document, "type")?.0,
            number: Name::read(&document, "number")?.0,
        })
    }

    fn schema() -> Value {
        json!({"type": "object", "required": ["type", "number"]})
    }
}

impl Search {
    pub fn number(&self) -> Option<&str> {
        let document = self.document.as_ref().map(|document| &document.number);
        self.tax_id.as_ref().or(document).map(String::as_str)
    }
}

/// A person to sign up, and the signature that holds them.
#[derive(Serialize)]
pub struct NewPerson<'a> {
    pub person: &'a Object,
    pub signed_content: &'a Secret,
}

pub struct Registered {
    pub person: Person,
    /// False if the register had them already.
    pub is_new: bool,
}
