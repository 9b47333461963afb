//! A small HTTP server in the SMS gateway's place.

use std::sync::{Arc, Mutex};

use axum::Json;
use axum::http::StatusCode;
use axum::routing::post;
use tokio::sync::Notify;

use crate::support::{Settings, Text, Value, World};

#[derive(Clone, Copy, Default)]
pub enum Mood {
    #[default]
    Working,
    Failing,
    /// Delivers at once, and answers only when it is told to.
    Slow,
}

#[derive(Clone, Default)]
pub struct SmsGateway {
    sent: Arc<Mutex<Vec<Value>>>,
    mood: Arc<Mutex<Mood>>,
    may_answer: Arc<Notify>,
}

impl SmsGateway {
    /// A service that sends its codes here.
    pub async fn with_world() -> (Self, World) {
        Self::with_settings(&[]).await
    }

    pub async fn with_settings(settings: Settings<'_>) -> (Self, World) {
        let gateway = Self::default();
        let Self {
            sent,
            mood,
            may_answer,
        } = gateway.clone();
        let send = async move |Json(message): Json<Value>| {
            let mood = *mood.lock().unwrap();
            match mood {
                Mood::Working => sent.lock().unwrap().push(message),
                Mood::Failing => return StatusCode::BAD_GATEWAY,
                Mood::Slow => {
                    sent.lock().unwrap().push(message);
                    may_answer.notified().await;
                }
            }
            StatusCode::OK
        };
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        tokio::spawn(
            axum::serve(listener, axum::Router::new().route("/sms/send", post(send))).into_future(),
        );
        (
            gateway,
            World::with(&[settings, &[("OTP_ENDPOINT", &url)]].concat()).await,
        )
    }

    pub fn turn(&self, mood: Mood) {
        *self.mood.lock().unwrap() = mood;
    }

    pub fn answer_at_last(&self) {
        self.may_answer.notify_waiters();
    }

    pub fn count(&self) -> usize {
        self.sent.lock().unwrap().len()
    }

    pub fn last(&self) -> Value {
        self.sent.lock().unwrap().last().unwrap().clone()
    }

    pub fn code(&self) -> String {
        self.last()["body"]
            .text()
            .matches(|c: char| c.is_ascii_digit())
            .collect()
    }
}
