//! Signed forms for a sign-up, for the stand-in verifier.

use md5::{Digest, Md5};

use super::register::born;
use super::verifier::{TAX_ID, valid, with_signatures};
use crate::support::{Value, World, json, merged};

pub const PHONE: &str = "+380501234567";
pub const ISSUER_CODE: &str = "99000001";

/// The form of an adult who gives no phone, with some of the person's fields changed.
pub async fn form(w: &World, changes: Value) -> Value {
    let person = json!({
        "last_name": "Дем’яненко-Тестова", "first_name": "Особа", "birth_date": born(w, 30),
        "birth_country": "Україна", "birth_settlement": "Вигадане", "gender": "FEMALE",
        "tax_id": TAX_ID, "no_tax_id": false, "secret": "кодовеслово",
        "documents": [{"type": "PASSPORT", "number": "ВН123456"}],
        "addresses": [{"type": "RESIDENCE", "settlement": "Вигадане", "street": "<b>Уявна</b>"}],
        "emergency_contact": {"last_name": "Тестовий", "first_name": "Сусід"},
    });
    json!({
        "person": merged(person, changes), "patient_signed": true,
        "process_disclosure_data_consent": true, "jwt": w.nonce("PATIENT_APP").await,
    })
}

pub fn with_phone() -> Value {
    json!({"authentication_methods": [{"type": "OTP", "phone_number": PHONE}]})
}

pub fn sign(form: &Value) -> String {
    sign_as(form, json!({}))
}

/// With some of the certificate's fields changed.
pub fn sign_as(form: &Value, changes: Value) -> String {
    let signer =
        json!({"drfo": TAX_ID, "surname": "ДЕМ'ЯНЕНКО - ТЕСТОВА", "given_name": "ОСОБА ДРУГА"});
    let verdict = json!({"signer": merged(signer, changes), "issuer": {"edrpou": ISSUER_CODE}});
    with_signatures(form.clone(), json!([merged(valid(TAX_ID), verdict)]))
}

pub fn fields(signed: &str) -> Value {
    json!({"signed_content": signed, "signed_content_encoding": "base64"})
}

pub fn md5(content: impl AsRef<[u8]>) -> String {
    hex::encode(Md5::digest(content))
}
