//! One request for a page. The pages read all of it themselves, to answer a bad one with a page.

use std::convert::Infallible;
use std::marker::PhantomData;

use axum::extract::{FromRequest, Request};
use axum::http::Method;
use axum::response::{IntoResponse, Response};
use serde_json::json;
use url::form_urlencoded;

use super::cookies::Browser;
use super::layout::{Layout, SCREEN, redirect};
use super::note::{self, Note};
use super::screen::Screen;
use super::{error_page, language};
use crate::app::App;
use crate::base::error::{Reason, Result};
use crate::base::input::{Field, Input, Object};
use crate::base::secrets::Secret;
use crate::domain::sessions::BrowserSession;
use crate::web::http::decode::{form_object, read_bytes, standard_form};
use crate::web::http::extract::Query;
use crate::web::http::headers;
use crate::web::http::request::note_ignored;
use crate::web::routing::{Describe, Operation};

/// Makes each showing of a form differ from every other, so that only a double click sends the same one twice.
pub const UNIQUE: &str = "unique";

pub struct Visit {
    pub app: App,
    pub layout: Layout,
    pub browser: Browser,
    pub method: Method,
    pub path: String,
    pub query: Object,
    /// Where a form has sent this browser.
    pub screen: Option<Screen>,
    pub form: Option<Object>,
    /// A browser is loading it into a tab. Anything else is a program, which is answered without a redirect.
    pub is_navigation: bool,
    sender: Sender,
}

/// Whose page made the request, by the browser's own word.
#[derive(Clone, Copy, PartialEq)]
enum Sender {
    Ours,
    Another,
    Unknown,
}

impl Visit {
    async fn read<Q: Input>(app: App, layout: Layout, request: Request) -> Result<Self> {
        let (http, body) = request.into_parts();
        let header = |name| headers::single(&http.headers, name);
        let browser = Browser::of(&app, &http.headers);
        let mut query = standard_form::<Q>(http.uri.query().unwrap_or_default().as_bytes())?;
        let screen = query
            .remove(SCREEN)
            .and_then(|sealed| Screen::open(sealed.as_str()?, &browser));
        // Over plain HTTP, browsers send only the second.
        let is_navigation = header("sec-fetch-mode") == Some("navigate")
            || header("upgrade-insecure-requests").is_some();
        let sender = match header("sec-fetch-site") {
            Some("same-origin") => Sender::Ours,
            Some("none") | None => Sender::Unknown,
            Some(_) => Sender::Another,
        };
        let form = match http.method {
            Method::POST => Some(form_object(&read_bytes(&http.headers, body).await?)?),
            _ => None,
        };
        let (method, path) = (http.method.clone(), http.uri.path().to_owned());
        Ok(Self {
            app,
            layout,
            browser,
            method,
            path,
            query,
            screen,
            form,
            is_navigation,
            sender,
        })
    }

    pub fn is_posted_by_another_site(&self) -> bool {
        self.form.is_some() && self.sender == Sender::Another
    }

    /// The page's script has sent this, not its reader.
    pub fn asks_for_passkey_options(&self) -> bool {
        self.form
            .as_ref()
            .is_some_and(|form| form.contains_key("passkey_options"))
    }

    /// Two tabs that open at once each set the cookie, and the one that loses has a stale token. So where the
    /// browser says that the form is ours, that is enough.
    pub fn ensure_own_form(&self, form: &Object) -> Result<()> {
        let is_own = match self.sender {
            Sender::Ours => !self.browser.is_new,
            Sender::Another => false,
            Sender::Unknown => {
                Secret::read(form, "csrf").is_ok_and(|given| given.is(&self.browser.csrf_token()))
            }
        };
        if !is_own {
            return Err(Reason::ForeignForm.into());
        }
        Ok(())
    }

    /// The session of whoever is signed in to this browser.
    pub async fn signed_in(&self) -> Result<Option<BrowserSession>> {
        let Some(cookie) = self.browser.signed_in else {
            return Ok(None);
        };
        self.app
            .logins
            .browsers
            .find(&mut *self.app.pool.acquire().await?, cookie)
            .await
    }

    /// The frame of a page that has a form.
    pub fn layout_with(&self, note: Note) -> Layout {
        let hidden = vec![
            ("csrf", self.browser.csrf_token()),
            (UNIQUE, Secret::generate().expose().into()),
        ];
        Layout {
            hidden,
            note,
            ..self.layout.clone()
        }
    }
}

/// A request for a page whose query is `Q`.
pub struct PageRequest<Q>(App, Request, PhantomData<Q>);

impl<Q: Input> PageRequest<Q> {
    pub fn is_post_to(&self, path: &str) -> bool {
        self.1.method() == Method::POST && self.1.uri().path() == path
    }

    pub fn has_in_query(&self, name: &str) -> bool {
        form_urlencoded::parse(self.1.uri().query().unwrap_or_default().as_bytes())
            .any(|(key, _)| key == name)
    }

    /// For a query that a client's site has sent as a form. The browser brings its cookies only to a GET.
    pub async fn again_by_get(self) -> PageResponse {
        let Self(app, request, _) = self;
        let layout = Layout::for_request(&app, language::of_request(&request), request.uri());
        let (http, body) = request.into_parts();
        let form = match read_bytes(&http.headers, body).await {
            Ok(form) => form,
            Err(error) => return PageResponse(error_page::without_client(layout, &error)),
        };
        // Only what `Q` reads, so that a stray password gets into no URL.
        let known = Q::names_read(&Object::new());
        let mut query = form_urlencoded::Serializer::new(String::new());
        let in_query = form_urlencoded::parse(http.uri.query().unwrap_or_default().as_bytes());
        for (name, value) in in_query.chain(form_urlencoded::parse(&form)) {
            if known.contains(&&*name) {
                query.append_pair(&name, &value);
            } else {
                note_ignored(&name);
            }
        }
        PageResponse(redirect(format!("?{}", query.finish())))
    }

    pub async fn answer<F: Future<Output = Result<Response>>>(
        self,
        page: impl FnOnce(Visit) -> F,
    ) -> PageResponse {
        let Self(app, request, _) = self;
        let layout = Layout::for_request(&app, language::of_request(&request), request.uri());
        let answered = async {
            let visit = Visit::read::<Q>(app.clone(), layout.clone(), request).await?;
            // The first comes without the cookies, and the second may cross a page that sets them. New ones would
            // end the sign-ins in other tabs.
            if visit.is_posted_by_another_site() || visit.asks_for_passkey_options() {
                return page(visit).await;
            }
            let (browser, has_posted) = (visit.browser.clone(), visit.form.is_some());
            Ok(browser.set_cookies(&app, has_posted, page(visit).await?))
        };
        PageResponse(
            answered
                .await
                .unwrap_or_else(|error| error_page::without_client(layout.clone(), &error)),
        )
    }
}

impl<Q> FromRequest<App> for PageRequest<Q> {
    type Rejection = Infallible;

    async fn from_request(request: Request, app: &App) -> Result<Self, Infallible> {
        Ok(Self(app.clone(), request, PhantomData))
    }
}

impl<Q: Input> Describe for PageRequest<Q> {
    const READS_QUERY: bool = true;
    const READS_BODY: bool = true;

    fn describe(operation: &mut Operation) {
        Query::<Q>::describe(operation);
        operation.refuses(&[Reason::DatabaseUnavailable]);
        // A page says so with a 400, but release 0.1's document had this status too.
        operation.refuses_with(422);
    }
}

pub struct PageResponse(Response);

impl IntoResponse for PageResponse {
    fn into_response(self) -> Response {
        self.0
    }
}

impl Describe for PageResponse {
    fn describe(operation: &mut Operation) {
        operation.status_of = Some(note::status_of);
        operation.replies(
            303,
            "To the next page, or to the redirect URI with `code` or `error`, `state` and `iss`",
            None,
        );
        for (status, what) in [
            (200, "The next page"),
            (400, "A page that says what is wrong"),
            (403, "The form is not this browser's"),
        ] {
            operation.replies(status, what, Some(("text/html", json!({"type": "string"}))));
        }
    }
}
