//! Sending the code that confirms a phone in a sign-up.

use axum::extract::State;
use axum::http::HeaderMap;
use serde::Serialize;
use utoipa::ToSchema;

use crate::app::App;
use crate::base::error::{Error, Invalid, Reason, Result};
use crate::base::input::{Name, choice, input};
use crate::base::net::sms::Phone;
use crate::domain::login::Step;
use crate::domain::login::sign_up::{CodeRequest, FrontEnd, PhoneVerdict};
use crate::web::http::envelope::MaybeUrgent;
use crate::web::http::extract::Body;
use crate::web::http::headers;
use crate::web::routing::{Guard, Routes, refusals};

pub fn add(routes: &mut Routes) {
    routes.section("Sign-up");
    let summary = "Send a code to a phone, with a sign-up's token or a trusted app's nonce as the Bearer token";
    routes
        .add("POST /api/sms_verifications", Guard::PUBLIC, summary, send)
        .may_refuse(&[
            refusals::SIGN_UP,
            &[
                Reason::PhoneTokenInvalid,
                Reason::PhoneTokenExpired,
                Reason::PhoneTokenNotPermitted,
                Reason::TooManySms,
                Reason::SmsNotSent,
            ],
        ]);
}

choice! {
    enum Channel { Sms = "SMS" }
}

input! {
    #[expect(dead_code, reason = "the type has only one value")]
    struct Verification { factor: Phone, r#type: Channel, content_hash: Name }
}

#[derive(Serialize, ToSchema)]
struct PhoneResult {
    result: PhoneVerdict,
}

#[derive(Serialize, ToSchema)]
struct AwaitedCode {
    next_step: Step,
}

async fn send(
    app: State<App>,
    request: HeaderMap,
    body: Result<Body<Verification>>,
) -> Result<MaybeUrgent<PhoneResult, AwaitedCode, 200>> {
    let front_end = FrontEnd(&app.logins);
    let sender = front_end
        .code_sender(headers::bearer(&request).unwrap_or_default())
        .await?;
    let Body(fields) = body.map_err(|error: Error| error.reword_fields(in_the_annex))?;
    let request = CodeRequest {
        phone: fields.factor,
        content_hash: fields.content_hash.0,
    };
    let result = front_end.send_code(sender, request).await?;
    let urgent = (result == PhoneVerdict::CodeSent).then_some(AwaitedCode {
        next_step: Step::EnterCode,
    });
    Ok(MaybeUrgent {
        data: PhoneResult { result },
        urgent,
    })
}

fn in_the_annex(invalid: &Invalid) -> Option<String> {
    let description = match (invalid.field.as_str(), invalid.rule == "required") {
        ("content_hash", true) => "content hash is required for pis and trusted_pis clients",
        ("factor", false) => "invalid phone",
        ("type", false) => "is invalid",
        _ => return None,
    };
    Some(description.into())
}
