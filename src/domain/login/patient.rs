//! The patient whom a confidant names in what she signs.

use serde_json::{Value, json};
use sqlx::PgConnection;
use uuid::Uuid;

use crate::base::error::{Error, Invalid, Result};
use crate::base::input::{Field, Name, Object, from_json, input};
use crate::domain::users::{Account, Drfo};

input! {
    /// The names are part of what she attests. Only the register of persons could compare them.
    #[expect(dead_code, reason = "the names are required, and not compared")]
    struct Patient { last_name: Name, given_name: Name, tax_id: Option<Name>, document: Option<DocumentNumber> }
}

struct DocumentNumber(Name);

impl Field for DocumentNumber {
    fn parse(value: &Value) -> Result<Self, Invalid> {
        let document = Object::parse(value)?;
        Name::read(&document, "type")?;
        Name::read(&document, "number").map(Self)
    }

    fn schema() -> Value {
        json!({"type": "object", "required": ["type", "number"]})
    }
}

/// The `person_id` of the one user who has the number in signed `content`, if there is just one.
pub async fn person_named_in(db: &mut PgConnection, content: &Value) -> Result<Option<Uuid>> {
    let patient: Patient = from_json(content.clone())?;
    let number = patient
        .tax_id
        .or(patient.document.map(|document| document.0));
    let Name(number) = number.ok_or_else(|| Error::blank(["tax_id"]))?;
    let [user_id] = Drfo::new(&number).holders(db).await?[..] else {
        return Ok(None);
    };
    Ok(Account::by_id(db, user_id)
        .await?
        .and_then(|account| account.person_id))
}
