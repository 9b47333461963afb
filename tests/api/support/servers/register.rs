//! A small HTTP server in the place of the register of persons, and a service that is set up for
//! patients.

use std::sync::{Arc, Mutex, MutexGuard};

use axum::Json;
use axum::http::{HeaderMap, StatusCode, Uri};
use chrono::Months;
use tokio::sync::watch;

use super::sms::SmsGateway;
use super::verifier;
use crate::support::{Settings, Value, World, json, merged};

pub const KEY: &str = "the-key-of-the-register";

#[derive(Default)]
pub struct Records {
    /// Each is a person, with the `tax_id` or `document` that finds them.
    pub persons: Vec<Value>,
    /// The path, the `Idempotency-Key` and the body of each request.
    pub requests: Vec<(String, String, Value)>,
    /// The reply to every request whose path ends so.
    pub fixed_reply: Option<(&'static str, u16, Value)>,
}

#[derive(Clone)]
pub struct Register {
    records: Arc<Mutex<Records>>,
    /// While it is true, replies are made but held back.
    is_slow: watch::Sender<bool>,
    settings: Vec<(&'static str, String)>,
}

impl Register {
    pub async fn with_world(settings: Settings<'_>) -> (Self, World) {
        let (register, _, w) = Self::with_sms(settings).await;
        (register, w)
    }

    pub async fn with_sms(settings: Settings<'_>) -> (Self, SmsGateway, World) {
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let register = Self {
            records: Arc::default(),
            is_slow: watch::Sender::new(false),
            settings: vec![
                (
                    "MITHRIL_REGISTER_URL",
                    format!("http://{}", listener.local_addr().unwrap()),
                ),
                ("MITHRIL_REGISTER_KEY", KEY.into()),
                ("MITHRIL_REGISTER_TIMEOUT_SECONDS", "8".into()),
                ("MITHRIL_SIGNATURE_ENDPOINT", verifier::start().await),
            ],
        };
        let served = register.clone();
        let answer = async move |uri: Uri, headers: HeaderMap, body: String| {
            assert_eq!(headers["authorization"], format!("Bearer {KEY}"));
            let key = headers.get("idempotency-key");
            let key = key.map_or("", |key| key.to_str().unwrap());
            let body = serde_json::from_str(&body).unwrap_or_default();
            let (status, reply) = served.records().answer(uri.path(), key, body);
            served
                .is_slow
                .subscribe()
                .wait_for(|is_slow| !is_slow)
                .await
                .unwrap();
            (StatusCode::from_u16(status).unwrap(), Json(reply))
        };
        tokio::spawn(axum::serve(listener, axum::Router::new().fallback(answer)).into_future());
        let (sms, w) = SmsGateway::with_settings(&register.settings(settings)).await;
        (register, sms, w)
    }

    pub fn settings<'a>(&'a self, more: Settings<'a>) -> Vec<(&'a str, &'a str)> {
        let own = self.settings.iter().map(|(name, value)| (*name, &**value));
        own.chain(more.iter().copied()).collect()
    }

    pub fn records(&self) -> MutexGuard<'_, Records> {
        self.records.lock().unwrap()
    }

    pub fn calls(&self) -> usize {
        self.records().requests.len()
    }

    pub fn set_slow(&self, is_slow: bool) {
        self.is_slow.send_replace(is_slow);
    }

    /// Adds or replaces a person of this age. Returns their id.
    pub fn put(&self, w: &World, age: u32, fields: Value) -> Value {
        let person = merged(person(born(w, age).into()), fields);
        let persons = &mut self.records().persons;
        persons.retain(|other| other["id"] != person["id"]);
        persons.push(person.clone());
        person["id"].clone()
    }
}

/// The birth date of someone whose birthday was a month ago.
pub fn born(w: &World, age: u32) -> String {
    (w.clock.now().date_naive() - Months::new(12 * age + 1)).to_string()
}

fn person(birth_date: Value) -> Value {
    json!({
        "id": uuid::Uuid::new_v4(), "is_active": true, "birth_date": birth_date,
        "has_legal_capacity_document": false, "confidants": [],
    })
}

impl Records {
    fn answer(&mut self, path: &str, key: &str, body: Value) -> (u16, Value) {
        self.requests.push((path.into(), key.into(), body.clone()));
        if let Some((ending, status, reply)) = &self.fixed_reply
            && path.ends_with(ending)
        {
            return (*status, reply.clone());
        }
        let having = |field: &str, value: &Value| -> Vec<Value> {
            let has = |person: &&Value| !value.is_null() && person[field] == *value;
            self.persons.iter().filter(has).cloned().collect()
        };
        match path {
            "/persons/search" => {
                let found = ["tax_id", "document"].map(|field| having(field, &body[field]));
                (200, json!({"data": found.concat()}))
            }
            "/persons/validate" => (200, json!({})),
            "/persons" => match &having("tax_id", &body["person"]["tax_id"])[..] {
                [] => {
                    let mut new = person(body["person"]["birth_date"].clone());
                    new["tax_id"] = body["person"]["tax_id"].clone();
                    self.persons.push(new.clone());
                    (201, json!({"data": new}))
                }
                [found] => (200, json!({"data": found})),
                _ => (409, json!({})),
            },
            _ => match having("id", &path["/persons/".len()..].into()).pop() {
                Some(found) => (200, json!({"data": found})),
                None => (404, json!({})),
            },
        }
    }
}
