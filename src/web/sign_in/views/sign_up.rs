//! The pages of a sign-up: the signed data, and the code for its phone.

use askama::Template;
use axum::response::Response;
use chrono::NaiveDate;
use serde_json::Value;

use crate::base::error::Result;
use crate::base::i18n::Texts;
use crate::domain::login::sign_up::SignUp;
use crate::domain::people::patients::register::Document;
use crate::web::sign_in::flow::Flow;
use crate::web::ui::layout::Layout;
use crate::web::ui::screen::{Screen, View};

#[derive(Template)]
#[template(path = "sign_up/data.html")]
struct DataPage<'a> {
    layout: Layout,
    title: &'a str,
    client: &'a str,
    rows: Vec<(&'a str, Vec<String>)>,
}

#[derive(Template)]
#[template(path = "sign_up/phone.html")]
struct PhonePage {
    layout: Layout,
    phone: String,
}

pub fn sign_up(flow: &Flow, sign_up: &SignUp, screen: Screen) -> Result<Response> {
    let asks_for_code = matches!(screen.view, View::ConfirmPhone);
    let layout = flow.visit.layout_for(None, screen);
    if let Some(phone) = sign_up.phone.as_ref().filter(|_| asks_for_code) {
        let page = PhonePage {
            layout,
            phone: phone.masked(),
        };
        return Ok(page.layout.show(&page));
    }
    let t = layout.t;
    let page = DataPage {
        title: if sign_up.is_by_confidant() {
            t.wards_data_title
        } else {
            t.own_data_title
        },
        client: &flow.link()?.destination.client.name,
        rows: rows(t, sign_up),
        layout,
    };
    Ok(page.layout.show(&page))
}

/// The code word is left out, since others may see the screen.
fn rows(t: &'static Texts, sign_up: &SignUp) -> Vec<(&'static str, Vec<String>)> {
    let person = &Value::from(sign_up.person.clone());
    let name_of = |someone| joined(someone, &["last_name", "first_name", "second_name"], " ");
    let each = |list: &Value, fields: &[&str]| -> Vec<String> {
        let items = list.as_array().into_iter().flatten();
        items.map(|item| joined(item, fields, ", ")).collect()
    };
    let birth_date = person["birth_date"]
        .as_str()
        .and_then(|text| text.parse::<NaiveDate>().ok());
    let gender = match person["gender"].as_str() {
        Some("FEMALE") => t.female,
        Some("MALE") => t.male,
        other => other.unwrap_or_default(),
    };
    let documents = Document::all_in(&sign_up.person).into_iter();
    let address = [
        "street",
        "building",
        "apartment",
        "settlement",
        "region",
        "area",
        "zip",
    ];
    let contact = &person["emergency_contact"];

    let mut rows = vec![
        (t.persons_name, vec![name_of(person)]),
        (
            t.birth_date,
            Vec::from_iter(birth_date.map(|date| date.format("%d.%m.%Y").to_string())),
        ),
        (
            t.birth_place,
            vec![joined(person, &["birth_settlement", "birth_country"], ", ")],
        ),
        (t.gender, vec![gender.into()]),
        (t.tax_id, vec![joined(person, &["tax_id"], "")]),
        (
            t.documents,
            documents.map(|document| describe(t, &document)).collect(),
        ),
        (t.home_address, each(&person["addresses"], &address)),
        (
            t.phone_for_codes,
            each(&person["authentication_methods"], &["phone_number"]),
        ),
        (t.phone, each(&person["phones"], &["number"])),
        (t.email, vec![joined(person, &["email"], "")]),
        (
            t.emergency_contact,
            [
                vec![name_of(contact)],
                each(&contact["phones"], &["number"]),
            ]
            .concat(),
        ),
    ];
    rows.retain_mut(|(_, lines)| {
        lines.retain(|line| !line.is_empty());
        !lines.is_empty()
    });
    rows
}

fn joined(object: &Value, fields: &[&str], separator: &str) -> String {
    let parts = fields.iter().filter_map(|field| object[field].as_str());
    parts
        .filter(|part| !part.is_empty())
        .collect::<Vec<_>>()
        .join(separator)
}

fn describe(t: &Texts, document: &Document) -> String {
    let kind = match document.r#type.as_str() {
        "PASSPORT" => t.passport,
        "NATIONAL_ID" => t.id_card,
        "BIRTH_CERTIFICATE" => t.birth_certificate,
        _ => t.other_document,
    };
    format!("{kind} {}", document.number)
}
