//! The HTTP client of the operator's adapter to the register.

use std::time::Duration;

use reqwest::{RequestBuilder, StatusCode};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tokio::sync::Semaphore;
use tokio::time::timeout;

use super::person::{NewPerson, Person, Registered, Search};
use crate::base::config::RegisterSettings;
use crate::base::error::{Error, Reason, Result};
use crate::base::ids::PersonId;
use crate::base::input::Object;
use crate::base::net::http_client;
use crate::base::request_context;
use crate::base::secrets::{Digest, Secret};

const SERVICE: &str = "the register";
/// A request that waits for its turn holds one of its listener's places, which clinics need too.
const MAX_WAITING: usize = 128;
/// A message may have to fit in a redirect.
const MAX_MESSAGE_CHARS: usize = 300;

pub struct Adapter {
    client: reqwest::Client,
    persons_url: String,
    key: Option<Secret>,
    /// It includes the wait for a turn.
    timeout: Duration,
    calls: Semaphore,
    calls_and_waiting: Semaphore,
}

struct Reply {
    status: StatusCode,
    body: Vec<u8>,
}

impl Adapter {
    pub(super) fn new(settings: &RegisterSettings) -> Result<Self> {
        let mut client = http_client::builder(settings.timeout, settings.roots.clone());
        if let Some(certificate) = &settings.client_certificate {
            client = client.identity(certificate.clone());
        }
        Ok(Self {
            client: client.build().map_err(Error::internal)?,
            persons_url: format!("{}/persons", settings.url),
            key: settings.key.clone(),
            timeout: settings.timeout,
            calls: Semaphore::new(settings.max_calls),
            calls_and_waiting: Semaphore::new(settings.max_calls + MAX_WAITING),
        })
    }

    pub(super) async fn find(&self, id: PersonId) -> Result<Option<Person>> {
        let request = self.client.get(format!("{}/{id}", self.persons_url));
        let reply = self.call(request).await?;
        if reply.status == StatusCode::NOT_FOUND {
            return Ok(None);
        }
        let person: Person = reply.data()?;
        if person.id != id {
            return Err(unavailable("the register answered about another person"));
        }
        Ok(Some(person))
    }

    pub(super) async fn search(&self, search: &Search) -> Result<Vec<Person>> {
        self.call(self.post("/search").json(search)).await?.data()
    }

    pub(super) async fn validate(&self, person: &Object) -> Result<()> {
        let request = self.post("/validate").json(&json!({"person": person}));
        self.call(request).await?.ensure_data_is_valid()
    }

    pub(super) async fn match_or_create(&self, new: &NewPerson<'_>) -> Result<Registered> {
        let key = Digest::of_parts(&["sign-up", new.signed_content.expose()]);
        let request = self.post("").header("idempotency-key", key.base64url());
        let reply = self.call(request.json(new)).await?;
        if reply.status == StatusCode::CONFLICT {
            return Err(Reason::PersonAmbiguous.into());
        }
        reply.ensure_data_is_valid()?;
        Ok(Registered {
            person: reply.data()?,
            is_new: reply.status == StatusCode::CREATED,
        })
    }

    fn post(&self, path: &str) -> RequestBuilder {
        self.client.post(format!("{}{path}", self.persons_url))
    }

    async fn call(&self, mut request: RequestBuilder) -> Result<Reply> {
        if let Some(key) = &self.key {
            request = request.bearer_auth(key.expose());
        }
        if let Some(id) = request_context::request_id() {
            request = request.header("x-request-id", id);
        }
        let place = self.calls_and_waiting.try_acquire();
        let _place = place.map_err(|_| unavailable("too many calls wait for the register"))?;
        let exchange = async {
            let _turn = self.calls.acquire().await;
            let failed = |error| http_client::describe_failure(SERVICE, error);
            let response = request.send().await.map_err(failed)?;
            let status = response.status();
            let body = http_client::read_body(SERVICE, response).await?;
            Ok::<_, String>(Reply { status, body })
        };
        match timeout(self.timeout, exchange).await {
            Ok(reply) => reply.map_err(unavailable),
            Err(_) => Err(unavailable("the register did not answer in time")),
        }
    }
}

impl Reply {
    fn data<T: DeserializeOwned>(&self) -> Result<T> {
        #[derive(Deserialize)]
        struct Envelope<T> {
            data: T,
        }
        self.ensure_success()?;
        let json = &mut serde_json::Deserializer::from_slice(&self.body);
        let envelope: Envelope<T> = serde_path_to_error::deserialize(json).map_err(|error| {
            // The parser's other messages could quote personal data.
            let problem = Some(error.inner().to_string())
                .filter(|problem| problem.starts_with("missing field"))
                .unwrap_or_else(|| "a wrong value".into());
            let path = error.path();
            unavailable(format!(
                "the register's reply is not in the published form: at `{path}`, {problem}"
            ))
        })?;
        Ok(envelope.data)
    }

    /// Passes a 422 on, in the register's own words.
    fn ensure_data_is_valid(&self) -> Result<()> {
        if self.status != StatusCode::UNPROCESSABLE_ENTITY {
            return self.ensure_success();
        }
        let reply: Value = serde_json::from_slice(&self.body).unwrap_or_default();
        let error = &reply["error"];
        let invalid = error.get("invalid").filter(|invalid| invalid.is_array());
        let refusal = Error::from(Reason::PersonRefused).with_relayed_fields(invalid.cloned());
        Err(match error["message"].as_str() {
            Some(message) => {
                refusal.with_message(message.chars().take(MAX_MESSAGE_CHARS).collect::<String>())
            }
            None => refusal,
        })
    }

    fn ensure_success(&self) -> Result<()> {
        if !self.status.is_success() {
            return Err(unavailable(format!(
                "the register answered {}",
                self.status
            )));
        }
        Ok(())
    }
}

fn unavailable(cause: impl std::fmt::Display) -> Error {
    Reason::RegisterUnavailable.because(cause)
}
