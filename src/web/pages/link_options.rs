//! What a sign-in link says besides what it asks for: how to sign in, and how to answer.

use super::answer::Objection;
use crate::base::error::Error;
use crate::base::input::input;
use crate::base::secrets::Secret;
use crate::web::oauth::ResponseMode;

input! {
    pub struct Options {
        response_type: Option<String>,
        response_mode: Option<ResponseMode>,
        prompt: Option<String>,
        /// How many seconds ago, at most, the user must have proved who they are.
        max_age: Option<String>,
        email: Option<String>,
        login_hint: Option<String>,
        id_token_hint: Option<Secret>,
        /// A signature in base64, in place of the password.
        user_data: Option<Secret>,
        /// These three are read only to be refused: each would carry parameters of its own.
        request: Option<Secret>,
        request_uri: Option<Secret>,
        registration: Option<Secret>,
        #[expect(dead_code, reason = "listed for OpenAPI; the language is read first, to word this query's errors")]
        ui_locales: Option<String>,
    }
}

impl Options {
    fn prompt_values(&self) -> impl Iterator<Item = &str> {
        self.prompt
            .iter()
            .flat_map(|prompts| prompts.split_whitespace())
    }

    pub fn prompts(&self, prompt: &str) -> bool {
        self.prompt_values().any(|given| given == prompt)
    }

    /// A hint that is no address, such as a phone number, names no one here.
    pub fn email(&self) -> Option<&str> {
        self.email
            .as_deref()
            .or(self.login_hint.as_deref().filter(|hint| hint.contains('@')))
    }

    pub fn check(&self, is_openid: bool) -> Result<(), Objection> {
        let object = |code, field, problem| {
            Err(Objection(code, Error::invalid(field, "inclusion", problem)))
        };
        if self
            .response_type
            .as_ref()
            .is_some_and(|kind| kind != "code")
        {
            return object("unsupported_response_type", "response_type", "must be code");
        }
        for (is_sent, field, code) in [
            (self.request.is_some(), "request", "request_not_supported"),
            (
                self.request_uri.is_some(),
                "request_uri",
                "request_uri_not_supported",
            ),
            (
                self.registration.is_some() && is_openid,
                "registration",
                "registration_not_supported",
            ),
        ] {
            if is_sent {
                return object(code, field, "is not supported");
            }
        }
        if self.response_type.is_none() && is_openid {
            return object("invalid_request", "response_type", "must be sent, as code");
        }
        if self.prompts("none") && self.prompt_values().any(|given| given != "none") {
            return object(
                "invalid_request",
                "prompt",
                "can have no other value beside none",
            );
        }
        Ok(())
    }
}
