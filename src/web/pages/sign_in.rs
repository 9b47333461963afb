//! The routes of the sign-in pages.

use axum::extract::{Request, State};
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};

use super::flow::{CONFIDANTS_PATH, Flow, Link};
use super::page::Frame;
use super::texts::Language;
use super::{steps, views};
use crate::base::error::Reason;
use crate::web::app::App;
use crate::web::http::extract::Query;
use crate::web::routing::{Describe, Guard, Operation, Routes, refusals};

const STYLESHEET: &str = include_str!("../../../templates/sign-in.css");

pub fn add(routes: &mut Routes) {
    routes.section("Sign-in pages");
    let of_step = [
        refusals::BODY,
        refusals::LOGIN,
        refusals::PASSWORD,
        refusals::SENDING_CODE,
        refusals::JUDGING_CODE,
        refusals::APPROVAL,
        refusals::NEW_PASSWORD,
        &[Reason::ForeignForm, Reason::TokenInvalid, Reason::NothingToSend],
    ];
    let of_link =
        [Reason::ClientUnknown, Reason::ClientBlocked, Reason::RedirectNotRegistered, Reason::ScopeEmpty];
    // The other refusals of a signature go to the redirect URI.
    let of_signed_link =
        [Reason::BrokerScopeMissing, Reason::RoleScopeMissing, Reason::ClientTypeScopeMissing];
    for path in ["/sign-in", "/oauth/authorize", CONFIDANTS_PATH] {
        routes
            .add(&format!("GET {path}"), Guard::PUBLIC, "Sign in from a browser", visit)
            .may_refuse(&[&of_link, &of_signed_link]);
        routes
            .add(&format!("POST {path}"), Guard::PUBLIC, "Take a step (the pages' own forms)", visit)
            .may_refuse(&of_step);
    }
    routes.add("GET /sign-in/style.css", Guard::PUBLIC, "The pages' stylesheet", async || Stylesheet);
}

/// The pages read the whole request themselves, to answer a bad one with a page.
struct Visit(Request);

impl<S: Sync> axum::extract::FromRequest<S> for Visit {
    type Rejection = std::convert::Infallible;

    async fn from_request(request: Request, _: &S) -> Result<Self, Self::Rejection> {
        Ok(Self(request))
    }
}

struct Page(Response);

async fn visit(State(app): State<App>, Visit(request): Visit) -> Page {
    let language = Language::of_request(&request);
    let frame = Frame::for_request(&app, language, request.uri());
    Page(match Flow::open(app, frame.clone(), request).await {
        Ok((flow, form)) => {
            flow.browser.set_cookies(&flow.app, form.is_some(), steps::take(&flow, form).await)
        }
        Err(error) => views::dead_end(frame, &error),
    })
}

impl IntoResponse for Page {
    fn into_response(self) -> Response {
        self.0
    }
}

impl Describe for Visit {
    const READS_QUERY: bool = true;
    const READS_BODY: bool = true;

    fn describe(operation: &mut Operation) {
        Query::<Link>::describe(operation);
        // A page says so with a 400, but the first release's document had this status too.
        operation.refuses_with(422);
    }
}

impl Describe for Page {
    fn describe(operation: &mut Operation) {
        operation.status_of = Some(views::status_of);
        operation.replies(303, "Back to the redirect URI, with `code` or `error`, `state` and `iss`", None);
        for (status, what) in [
            (200, "The next page"),
            (400, "A page that says what is wrong"),
            (403, "The form is not this browser's"),
        ] {
            operation.replies(status, what, Some(("text/html", serde_json::json!({"type": "string"}))));
        }
    }
}

struct Stylesheet;

impl IntoResponse for Stylesheet {
    fn into_response(self) -> Response {
        ([(CONTENT_TYPE, "text/css; charset=utf-8"), (CACHE_CONTROL, "max-age=3600")], STYLESHEET)
            .into_response()
    }
}

impl Describe for Stylesheet {
    fn describe(operation: &mut Operation) {
        operation.replies(200, "The stylesheet", Some(("text/css", serde_json::json!({"type": "string"}))));
    }
}
