//! A request for a page. It is parsed here and not by extractors, so that errors are pages too.

use std::convert::Infallible;
use std::marker::PhantomData;

use axum::extract::{FromRequest, Request};
use axum::http::Method;
use axum::response::{IntoResponse, Response};
use serde_json::{Value, json};
use url::form_urlencoded;

use super::cookies::Browser;
use super::layout::{Layout, SCREEN, SIGNED, USER_DATA, Who, redirect};
use super::note;
use super::screen::Screen;
use super::{error_page, language};
use crate::app::App;
use crate::base::error::{Reason, Result};
use crate::base::ids::UserId;
use crate::base::input::{Field, Input, Object};
use crate::base::request_context::{self, Party};
use crate::base::secrets::Secret;
use crate::domain::people::users;
use crate::domain::sessions::BrowserSession;
use crate::web::http::decode::{form_object, read_bytes, standard_form};
use crate::web::http::extract::Query;
use crate::web::http::headers;
use crate::web::http::request::record_ignored;
use crate::web::routing::{Describe, Operation};

/// This hidden field is new each time a form is shown, so only a double click repeats its value.
pub const FORM_ID: &str = "unique";
/// This hidden field binds a form to the user whom its page shows.
pub const SHOWN_USER: &str = "shown_user";
const CSRF: &str = "csrf";

pub struct Visit {
    pub app: App,
    pub layout: Layout,
    pub browser: Browser,
    pub method: Method,
    pub path: String,
    pub query: Object,
    /// The page that a form has redirected this browser to.
    pub screen: Option<Screen>,
    pub form: Option<Object>,
    /// A browser is loading the page into a tab. Any other caller is answered without a redirect.
    pub is_navigation: bool,
    sender: Sender,
}

/// Where the request came from, according to `Sec-Fetch-Site`.
#[derive(Clone, Copy, PartialEq)]
enum Sender {
    SameOrigin,
    OtherOrigin,
    Unknown,
}

impl Visit {
    async fn read<Q: Input>(app: App, layout: Layout, request: Request) -> Result<Self> {
        let (http, body) = request.into_parts();
        let header = |name| headers::single(&http.headers, name);
        let browser = Browser::of(&app, &http.headers);
        let mut query = standard_form::<Q>(http.uri.query().unwrap_or_default().as_bytes())?;
        query.remove(SIGNED);
        let screen = query
            .remove(SCREEN)
            .and_then(|sealed| Screen::open(sealed.as_str()?, &browser));
        // Over plain HTTP, browsers send only the second of these headers.
        let is_navigation = header("sec-fetch-mode") == Some("navigate")
            || header("upgrade-insecure-requests").is_some();
        let sender = match header("sec-fetch-site") {
            Some("same-origin") => Sender::SameOrigin,
            Some("none") | None => Sender::Unknown,
            Some(_) => Sender::OtherOrigin,
        };
        let form = match http.method {
            Method::POST => Some(form_object(&read_bytes(&http.headers, body).await?)?),
            _ => None,
        };
        Ok(Self {
            app,
            layout,
            browser,
            method: http.method.clone(),
            path: http.uri.path().into(),
            query,
            screen,
            form,
            is_navigation,
            sender,
        })
    }

    /// A signature works only once, so a request that must not spend it, such as a HEAD, loses it.
    pub fn read_signature_only_if(&mut self, may_spend: bool) {
        match self.query.get_mut(USER_DATA) {
            // A `+` that was not escaped arrives as a space.
            Some(Value::String(base64)) if may_spend => *base64 = base64.replace(' ', "+"),
            _ => drop(self.query.remove(USER_DATA)),
        }
    }

    pub fn is_posted_by_another_site(&self) -> bool {
        self.form.is_some() && self.sender == Sender::OtherOrigin
    }

    /// Such a request comes from the page's script, and not from the user.
    pub fn asks_for_passkey_options(&self) -> bool {
        self.form
            .as_ref()
            .is_some_and(|form| form.contains_key("passkey_options"))
    }

    /// Guards against CSRF. The token is checked only if the browser sends no `Sec-Fetch-Site`,
    /// because two tabs that open at once each set the cookie, and leave one with a stale token.
    pub(super) fn is_own_form(&self, form: &Object) -> bool {
        match self.sender {
            Sender::SameOrigin => !self.browser.is_new,
            Sender::OtherOrigin => false,
            Sender::Unknown => {
                Secret::read(form, CSRF).is_ok_and(|given| given.is(&self.browser.csrf_token()))
            }
        }
    }

    /// The session of whoever is signed in to this browser. Asking counts as a use of it.
    pub async fn signed_in(&self) -> Result<Option<BrowserSession>> {
        let db = &mut *self.app.pool.acquire().await?;
        let browsers = &self.app.logins.browsers;
        let session = browsers.find_and_use(db, self.browser.cookies()).await?;
        if let Some(session) = &session {
            request_context::annotate(|log| log.subject = Some(Party::of(session.user_id)));
        }
        Ok(session)
    }

    /// The layout of a page whose forms act for `user_id`. Its language links show `screen` again.
    pub fn layout_for(&self, user_id: Option<UserId>, screen: Screen) -> Layout {
        let mut layout = self.layout.clone();
        layout.hidden = vec![
            (CSRF, self.browser.csrf_token()),
            (FORM_ID, Secret::generate().expose().into()),
        ];
        layout
            .hidden
            .extend(user_id.map(|id| (SHOWN_USER, self.browser.user_token(id))));
        if !screen.is_blank() {
            for link in &mut layout.language_links {
                if let Ok(url) = screen.url(&link.url, &self.browser) {
                    link.url = url;
                }
            }
        }
        layout.note = screen.note;
        layout
    }

    /// The same, with the user's name and "Not you?" at the top.
    pub async fn layout_naming(
        &self,
        user_id: UserId,
        is_signed_in: bool,
        screen: Screen,
    ) -> Result<Layout> {
        let name = users::shown_name(&mut *self.app.pool.acquire().await?, user_id).await?;
        Ok(Layout {
            who: Some(Who { name, is_signed_in }),
            ..self.layout_for(Some(user_id), screen)
        })
    }

    /// The layout of a page that anyone may be reading. It says who is signed in, because its link
    /// to "My account" would open theirs.
    pub async fn layout_for_anyone(&self, screen: Screen) -> Result<Layout> {
        let cookies = self.browser.cookies();
        let mut session = None;
        if cookies.signed_in.is_some() {
            let db = &mut *self.app.pool.acquire().await?;
            session = self.app.logins.browsers.find(db, cookies).await?;
        }
        match session {
            Some(session) => self.layout_naming(session.user_id, true, screen).await,
            None => Ok(self.layout_for(None, screen)),
        }
    }
}

/// A request for a page whose query is `Q`.
pub struct PageRequest<Q> {
    app: App,
    request: Request,
    query: PhantomData<Q>,
}

impl<Q: Input> PageRequest<Q> {
    pub fn is_post_to(&self, path: &str) -> bool {
        self.request.method() == Method::POST && self.request.uri().path() == path
    }

    pub fn has_in_query(&self, name: &str) -> bool {
        form_urlencoded::parse(self.request.uri().query().unwrap_or_default().as_bytes())
            .any(|(key, _)| key == name)
    }

    /// Turns a form from a client's site into a GET, because only that comes with the cookies.
    pub async fn redirect_to_get(self) -> PageResponse {
        let Self { app, request, .. } = self;
        let layout = Layout::for_request(&app, language::of_request(&request), request.uri());
        let (http, body) = request.into_parts();
        let form = match read_bytes(&http.headers, body).await {
            Ok(form) => form,
            Err(error) => return PageResponse(error_page::without_client(layout, &error)),
        };
        // Only the fields of `Q` are kept, so that a stray password does not end up in a URL.
        let known = Q::names_read(&Object::new());
        let mut query = form_urlencoded::Serializer::new(String::new());
        let in_query = form_urlencoded::parse(http.uri.query().unwrap_or_default().as_bytes());
        for (name, value) in in_query.chain(form_urlencoded::parse(&form)) {
            if known.contains(&&*name) {
                query.append_pair(&name, &value);
            } else {
                record_ignored(&name);
            }
        }
        PageResponse(redirect(format!("?{}", query.finish())))
    }

    pub async fn answer<F: Future<Output = Result<Response>>>(
        self,
        page: impl FnOnce(Visit) -> F,
    ) -> PageResponse {
        let Self { app, request, .. } = self;
        let layout = Layout::for_request(&app, language::of_request(&request), request.uri());
        let answered = async {
            let visit = Visit::read::<Q>(app.clone(), layout.clone(), request).await?;
            // New cookies would end the sign-ins in other tabs. A cross-site POST arrives without
            // the old ones, and a request for options may race with a page that sets them.
            if visit.is_posted_by_another_site() || visit.asks_for_passkey_options() {
                return page(visit).await;
            }
            let browser = visit.browser.clone();
            let has_posted = visit.form.is_some();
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
        Ok(Self {
            app: app.clone(),
            request,
            query: PhantomData,
        })
    }
}

impl<Q: Input> Describe for PageRequest<Q> {
    const READS_QUERY: bool = true;
    const READS_BODY: bool = true;

    fn describe(operation: &mut Operation) {
        Query::<Q>::describe(operation);
        operation.refuses(&[Reason::DatabaseUnavailable]);
        // A page answers bad input with 400, but release 0.1's document listed 422 too.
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
