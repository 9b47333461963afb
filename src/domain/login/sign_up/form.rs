//! What is signed to sign up, and whether it agrees with its signer. The register checks the rest.

use chrono::NaiveDate;
use serde_json::Value;

use crate::base::error::{Error, Invalid, Reason, Result};
use crate::base::ids::PersonId;
use crate::base::input::{Field, Object, from_json, input};
use crate::base::net::sms::Phone;
use crate::base::text::spelling;
use crate::domain::people::patients::register::Document;
use crate::domain::people::users::Drfo;
use crate::signatures::Signer;

const REQUIRED: [&str; 11] = [
    "first_name",
    "last_name",
    "birth_date",
    "birth_country",
    "birth_settlement",
    "gender",
    "no_tax_id",
    "secret",
    "documents",
    "addresses",
    "emergency_contact",
];

input! {
    pub(super) struct Form {
        person: Object,
        patient_signed: bool,
        process_disclosure_data_consent: bool,
    }
}

impl Form {
    pub fn of(content: &Value) -> Result<Self> {
        from_json(content.clone())
    }

    pub fn ensure_signed_by(&self, signer: &Signer) -> Result<()> {
        let drfo = Drfo::new(signer.drfo()?);
        let kind = drfo.kind().ok_or(Reason::SignerMismatch)?;
        let numbers: Vec<String> = match kind.document_type() {
            None => self.field("tax_id").into_iter().collect(),
            Some(wanted) => {
                let documents = Document::all_in(&self.person).into_iter();
                documents
                    .filter(|one| one.r#type == wanted)
                    .map(|one| one.number)
                    .collect()
            }
        };
        if !numbers
            .iter()
            .any(|number| drfo.is_same_number(&Drfo::new(number)))
        {
            return Err(Reason::SignerMismatch.into());
        }

        let last_name = words(&self.field::<String>("last_name")?);
        let first_name = words(&self.field::<String>("first_name")?);
        if last_name != words(&signer.surname) || !words(&signer.given_names).contains(&first_name)
        {
            return Err(Reason::NameMismatch.into());
        }
        Ok(())
    }

    pub fn ensure_confidant_is(&self, signer: Option<PersonId>) -> Result<()> {
        let confidant: Object = self.field("confidant_person")?;
        let named = PersonId::read(&confidant, "person_id")
            .map_err(|invalid| in_person(invalid.at("confidant_person")))?;
        if Some(named) != signer {
            return Err(Reason::ConfidantMismatch.into());
        }
        Ok(())
    }

    /// The register would take such a form for a ward's, and create a relationship that the
    /// confidant has not signed for.
    pub fn ensure_names_no_confidant(&self) -> Result<()> {
        if self.field::<Option<Object>>("confidant_person")?.is_some() {
            let invalid = Invalid::new("schema", "is not supported");
            return Err(in_person(invalid.at("confidant_person")));
        }
        Ok(())
    }

    pub fn ensure_complete(&self) -> Result<()> {
        let mut invalid = Vec::new();
        for (name, is_given) in [
            ("patient_signed", self.patient_signed),
            (
                "process_disclosure_data_consent",
                self.process_disclosure_data_consent,
            ),
        ] {
            if !is_given {
                invalid.push(Invalid::new("acceptance", "must be true").at(name));
            }
        }
        let missing = REQUIRED
            .into_iter()
            .filter(|name| self.person.get(*name).is_none_or(Value::is_null));
        invalid.extend(missing.map(|name| Invalid::blank().at(name).at("person")));
        if invalid.is_empty() {
            Ok(())
        } else {
            Err(invalid.into())
        }
    }

    pub fn birth_date(&self) -> Result<NaiveDate> {
        self.field("birth_date")
    }

    /// The number to which the patient's codes will go, if they give one.
    pub fn phone(&self) -> Result<Option<Phone>> {
        let methods = self
            .person
            .get("authentication_methods")
            .unwrap_or(&Value::Null);
        match methods.as_array().map(Vec::as_slice) {
            Some([]) => Ok(None),
            None if methods.is_null() => Ok(None),
            Some([Value::Object(method)])
                if method.get("type").is_some_and(|kind| kind == "OTP") =>
            {
                let phone = Phone::read(method, "phone_number");
                phone
                    .map(Some)
                    .map_err(|invalid| in_person(invalid.at("authentication_methods[0]")))
            }
            _ => Err(Reason::AuthenticationMethodNotOtp.into()),
        }
    }

    fn field<T: Field>(&self, name: &str) -> Result<T> {
        T::read(&self.person, name).map_err(in_person)
    }
}

fn in_person(invalid: Invalid) -> Error {
    vec![invalid.at("person")].into()
}

/// Has a space around each word, so that only whole words match. A hyphen counts as a space.
fn words(name: &str) -> String {
    let name = spelling::fold(name).replace('-', " ");
    format!(
        " {} ",
        name.split_whitespace().collect::<Vec<_>>().join(" ")
    )
}
