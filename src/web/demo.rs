//! The demo's stand-ins for an MIS's redirect URI, and for its users' mailboxes.

use askama::Template;
use axum::Router;
use axum::extract::State;
use axum::http::HeaderMap;
use axum::response::Response;
use axum::routing::get;

use crate::app::App;
use crate::base::input::input;
use crate::base::net::smtp::{Mail, Transport};
use crate::base::secrets::Secret;
use crate::base::text::shell;
use crate::web::http::extract::Query;
use crate::web::http::request;
use crate::web::ui::language;
use crate::web::ui::layout::{Layout, html};

pub const CALLBACK: &str = "/demo/callback";
pub const MAILBOX: &str = "/demo/mail";

pub fn router() -> Router<App> {
    Router::new()
        .route(CALLBACK, get(callback))
        .route(MAILBOX, get(mailbox))
}

input! {
    struct Callback {
        code: Option<String>,
        state: Option<String>,
        error: Option<String>,
    }
}

#[derive(Template)]
#[template(path = "demo/callback.html")]
struct CallbackPage {
    layout: Layout,
    /// The code, and the command that exchanges it.
    granted: Option<(String, String)>,
    error: String,
}

/// Shows the code and a `curl` command that exchanges it. The command reads the client secret from
/// `demo.env`, so the page never shows it.
async fn callback(app: State<App>, headers: HeaderMap, Query(query): Query<Callback>) -> Response {
    request::record_route(CALLBACK);
    let client = if query.state.as_deref() == Some("PATIENT_APP") {
        "PATIENT_APP"
    } else {
        "CLINIC"
    };

    // Anyone can craft this URL, and the reader will paste the command into a shell, so only a
    // value that looks like a real code is put into it.
    let code = query.code.filter(|code| Secret::looks_generated(code));
    let granted = code.map(|code| {
        let command = format!(
            ". {}\ncurl \"$URL/oauth/token\" -u \"${client}_ID:${client}_SECRET\" \\\n  \
             -d grant_type=authorization_code -d \"redirect_uri=$REDIRECT_URI\" \\\n  -d code={code}",
            shell::quote(&app.config.demo_file().to_string_lossy())
        );
        (code, command)
    });
    let layout = Layout::plain(&app, language::of_browser(&headers));
    let page = CallbackPage {
        layout,
        granted,
        error: query.error.unwrap_or_default(),
    };
    html(200, &page, "'none'")
}

#[derive(Template)]
#[template(path = "demo/mail.html")]
struct MailboxPage {
    layout: Layout,
    /// `None` if this demo does not capture its mail.
    mails: Option<Vec<Mail>>,
}

async fn mailbox(app: State<App>, headers: HeaderMap) -> Response {
    request::record_route(MAILBOX);
    let mails = app.mail.as_ref().and_then(Transport::demo_mails);
    let layout = Layout::plain(&app, language::of_browser(&headers));
    html(200, &MailboxPage { layout, mails }, "'none'")
}
