//! The demo's register: a few invented people, in a JSON file that is read at each request.

use std::fs::{self, File};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use chrono::{Months, NaiveDate};
use serde::{Deserialize, Serialize};

use super::person::{Document, Person, Registered, Search};
use crate::base::error::{Error, Reason, Result};
use crate::base::ids::{PersonId, new_id};
use crate::base::input::{Field, Object, read_field};
use crate::base::text::{spelling, text_file};
use crate::domain::people::confidants::{
    RegisteredConfidant, RelationshipState, VerificationStatus,
};

pub struct DemoPerson {
    /// The start of their variables in `demo.env`.
    pub key: &'static str,
    /// The check digit is wrong, so it belongs to no real person.
    pub tax_id: &'static str,
    pub last_name: &'static str,
    pub first_name: &'static str,
    /// `None` for someone who is not in the register until they sign up.
    pub age: Option<u32>,
}

#[rustfmt::skip]
pub const PEOPLE: [DemoPerson; 4] = [
    DemoPerson { key: "ADULT", tax_id: "9900000109", last_name: "Демо", first_name: "Доросла", age: Some(40) },
    DemoPerson { key: "TEENAGER", tax_id: "9900000116", last_name: "Демо", first_name: "Підліток", age: Some(15) },
    DemoPerson { key: "CHILD", tax_id: "9900000124", last_name: "Демо", first_name: "Дитина", age: Some(13) },
    DemoPerson { key: "NEWCOMER", tax_id: "9900000132", last_name: "Демо", first_name: "Новачок", age: None },
];

const DOCUMENT_TYPES: [&str; 4] = [
    "PASSPORT",
    "NATIONAL_ID",
    "BIRTH_CERTIFICATE",
    CAPACITY_DOCUMENT,
];
const CAPACITY_DOCUMENT: &str = "LEGAL_CAPACITY_DOCUMENT";

pub struct DemoRegister {
    file: PathBuf,
}

#[derive(Serialize, Deserialize)]
struct Record {
    #[serde(flatten)]
    person: Person,
    tax_id: Option<String>,
    documents: Vec<Document>,
}

impl DemoRegister {
    pub(super) fn open(data_dir: &Path, today: NaiveDate) -> Result<Self> {
        fs::create_dir_all(data_dir).map_err(Error::internal)?;
        let register = Self {
            file: data_dir.join("demo-register.json"),
        };
        register.with_records(|records| {
            if records.is_empty() {
                records.extend(PEOPLE.iter().filter_map(|person| person.record(today)));
            }
        })?;
        Ok(register)
    }

    pub(super) fn find(&self, id: PersonId) -> Result<Option<Person>> {
        self.with_records(|records| {
            let found = records.iter().find(|record| record.person.id == id);
            found.map(|record| record.person.clone())
        })
    }

    pub(super) fn search(&self, search: &Search) -> Result<Vec<Person>> {
        self.with_records(|records| {
            let found = records.iter().filter(|record| record.matches(search));
            found.map(|record| record.person.clone()).collect()
        })
    }

    /// A real register checks far more.
    pub(super) fn validate(&self, person: &Object) -> Result<()> {
        let documents = Record::of(person)?.documents;
        if documents
            .iter()
            .any(|one| !DOCUMENT_TYPES.contains(&&*one.r#type))
        {
            return Err(Error::from(Reason::PersonRefused)
                .with_message("Submitted document type is not allowed"));
        }
        Ok(())
    }

    pub(super) fn match_or_create(&self, person: &Object) -> Result<Registered> {
        let new = Record::of(person)?;
        self.with_records(|records| {
            let Some(found) = records
                .iter_mut()
                .find(|record| record.is_same_person(&new))
            else {
                let person = new.person.clone();
                records.push(new);
                return Registered {
                    person,
                    is_new: true,
                };
            };
            for confidant in new.person.confidants {
                let known = &mut found.person.confidants;
                if known
                    .iter()
                    .all(|one| one.confidant_person_id != confidant.confidant_person_id)
                {
                    known.push(confidant);
                }
            }
            Registered {
                person: found.person.clone(),
                is_new: false,
            }
        })
    }

    /// The file is locked meanwhile, since replicas may share it, and is written only if it changed.
    fn with_records<T>(&self, act: impl FnOnce(&mut Vec<Record>) -> T) -> Result<T> {
        let read_and_write = || -> io::Result<T> {
            let mut options = File::options();
            let mut file = options
                .read(true)
                .write(true)
                .create(true)
                .open(&self.file)?;
            file.lock()?;
            let mut bytes = Vec::new();
            file.read_to_end(&mut bytes)?;
            let mut records = Vec::new();
            if !bytes.is_empty() {
                records = serde_json::from_str(&text_file::decode(&bytes))?;
            }
            let before = serde_json::to_vec_pretty(&records)?;
            let outcome = act(&mut records);
            let after = serde_json::to_vec_pretty(&records)?;
            if after != before {
                file.rewind()?;
                file.set_len(0)?;
                file.write_all(&after)?;
            }
            Ok(outcome)
        };
        read_and_write().map_err(|error| {
            Reason::RegisterUnavailable.because(format!("{}: {error}", self.file.display()))
        })
    }
}

impl DemoPerson {
    fn record(&self, today: NaiveDate) -> Option<Record> {
        let person = Person {
            id: new_id(),
            is_active: true,
            birth_date: today - Months::new(12 * self.age? + 1),
            has_legal_capacity_document: false,
            confidants: Vec::new(),
            name: Some(format!("{} {}", self.last_name, self.first_name)),
        };
        Some(Record {
            person,
            tax_id: Some(self.tax_id.into()),
            documents: Vec::new(),
        })
    }
}

impl Record {
    fn of(form: &Object) -> Result<Self> {
        let documents = Document::all_in(form);
        let confidant = Object::read(form, "confidant_person").unwrap_or_default();
        let confidant = PersonId::read(&confidant, "person_id").map(|id| RegisteredConfidant {
            confidant_person_id: id,
            state: RelationshipState {
                verification_status: VerificationStatus::Needed,
                verification_reason: Some(
                    "ONLINE_TRIGGERED_BY_PIS_REGISTRATION_VIA_CONFIDANT".into(),
                ),
                is_active: true,
                active_to: None,
            },
        });
        let name = |part| read_field::<String>(form, part);
        let person = Person {
            id: new_id(),
            is_active: true,
            birth_date: read_field(form, "birth_date")?,
            has_legal_capacity_document: documents
                .iter()
                .any(|one| one.r#type == CAPACITY_DOCUMENT),
            confidants: confidant.into_iter().collect(),
            name: Some(format!("{} {}", name("last_name")?, name("first_name")?)),
        };
        Ok(Self {
            person,
            tax_id: read_field(form, "tax_id")?,
            documents,
        })
    }

    fn is_same_person(&self, other: &Self) -> bool {
        match (&self.tax_id, &other.tax_id) {
            (Some(own), Some(others)) => own == others,
            _ => self
                .documents
                .iter()
                .any(|one| other.documents.contains(one)),
        }
    }

    fn matches(&self, search: &Search) -> bool {
        let has_number = match &search.document {
            Some(document) => self.documents.contains(document),
            None => search.tax_id.is_some() && self.tax_id == search.tax_id,
        };
        let name = spelling::fold(self.person.name.as_deref().unwrap_or_default());
        let mut names = search.last_name.iter().chain(&search.given_name);
        has_number && names.all(|part| name.contains(&spelling::fold(part)))
    }
}
