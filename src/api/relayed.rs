//! What a sibling service passes on of its own caller: `x-consumer-id` and `api-key`.
//!
//! Only a call that the service key let in has any. On the public listener anyone could write these headers.

use axum::http::HeaderMap;
use uuid::Uuid;

use crate::audit::Actor;
use crate::http::headers::{self, Unreadable};

const USER: &str = "x-consumer-id";

#[derive(Clone, Default)]
pub struct Relayed {
    user_id: Option<Result<Uuid, Unreadable>>,
}

impl Relayed {
    pub(super) fn read(request: &HeaderMap) -> Self {
        let user_id = headers::if_sent(request, USER).map(|text| text?.parse().or(Err(Unreadable)));
        Self { user_id }
    }

    pub(super) fn actor(&self) -> Actor {
        Actor(self.user_id.and_then(Result::ok))
    }
}
