//! What every page shares: its frame, and the headers that keep it to itself.

use std::sync::Arc;

use askama::Template;
use axum::http::header::{
    CACHE_CONTROL, CONTENT_SECURITY_POLICY, LOCATION, REFERRER_POLICY, X_CONTENT_TYPE_OPTIONS,
    X_FRAME_OPTIONS,
};
use axum::http::{StatusCode, Uri};
use axum::response::{Html, IntoResponse, Response};
use url::form_urlencoded;

use super::note::Note;
use super::texts::Texts;
use crate::app::App;
use crate::base::brand::Brand;
use crate::base::error::Error;
use crate::base::i18n::Language;
use crate::base::secrets::Secret;
use crate::web::http::envelope::with_retry_after;

/// The query parameter that carries a signature.
pub const USER_DATA: &str = "user_data";
/// The query parameter that carries a sealed `Screen`.
pub const SCREEN: &str = "screen";

#[derive(Clone)]
pub struct Layout {
    pub t: &'static Texts,
    pub language: Language,
    pub brand: Arc<Brand>,
    /// Only a path: the page may have been reached by another host name than the public URL's.
    pub base_path: String,
    /// Without the base path.
    pub path: String,
    /// This page's own URL, where its forms post.
    pub here: String,
    /// The same in the other language, if the page can be asked for again.
    pub other_language_url: Option<String>,
    /// Hidden fields that every form on the page carries.
    pub hidden: Vec<(&'static str, String)>,
    /// Mid-login the language switch is a button, which posts `hidden` and this step.
    pub repeat_step: Option<&'static str>,
    pub note: Note,
    /// Those that this login has just made. They stay on its pages until it ends.
    pub recovery_codes: Vec<Secret>,
    /// Who is signed in to this browser, on the pages that offer to sign them out.
    pub signed_in: Option<String>,
    /// The page was reached from the account page, and leads back there.
    pub is_under_account: bool,
    /// `None` if this service can use no passkeys.
    pub passkey_origin: Option<String>,
}

impl Layout {
    pub fn plain(app: &App, language: Language) -> Self {
        Self {
            t: Texts::of(language),
            language,
            brand: app.config.brand.clone(),
            base_path: app.base_path().into(),
            path: String::new(),
            here: String::new(),
            other_language_url: None,
            hidden: Vec::new(),
            repeat_step: None,
            note: Note::None,
            recovery_codes: Vec::new(),
            signed_in: None,
            is_under_account: false,
            passkey_origin: app.logins.passkey_origin().map(String::from),
        }
    }

    pub fn for_request(app: &App, language: Language, uri: &Uri) -> Self {
        // A signature is spent by the first page, and no form or link carries it on.
        let query = query_without(uri.query().unwrap_or_default(), &[USER_DATA, SCREEN]);
        let others =
            form_urlencoded::parse(query.as_bytes()).filter(|(name, _)| name != "ui_locales");
        let mut switched = form_urlencoded::Serializer::new(String::new());
        switched
            .extend_pairs(others)
            .append_pair("ui_locales", language.other().as_str());
        Self {
            path: uri.path().into(),
            here: format!("?{query}"),
            other_language_url: Some(format!("?{}", switched.finish())),
            ..Self::plain(app, language)
        }
    }

    /// A page in this frame, whose forms lead only to this service.
    pub fn show(&self, page: &impl Template) -> Response {
        html(self.note.status(), page, "'self'")
    }

    /// The page for a forgotten password, which then leads back to the sign-in with this query.
    pub fn recover_url(&self, sign_in: Option<&str>) -> String {
        match sign_in {
            Some(query) => format!("{}/recover?{query}", self.base_path),
            None => format!(
                "{}/recover?ui_locales={}",
                self.base_path,
                self.language.as_str()
            ),
        }
    }

    /// The account page, or one under it.
    pub fn account_url(&self, page: &str) -> String {
        format!(
            "{}/account{page}?ui_locales={}",
            self.base_path,
            self.language.as_str()
        )
    }

    /// This page, loaded from another origin.
    pub fn here_at(&self, origin: &str) -> String {
        format!("{origin}{}{}{}", self.base_path, self.path, self.here)
    }

    pub fn query(&self) -> &str {
        self.here.strip_prefix('?').unwrap_or_default()
    }

    pub fn service_name(&self) -> &str {
        self.brand.name(self.language)
    }

    pub fn other_language_name(&self) -> &'static str {
        Texts::of(self.language.other()).language_name
    }
}

/// The other parameters stay as they were spelt.
pub fn query_without(query: &str, names: &[&str]) -> String {
    let is_kept = |pair: &&str| {
        form_urlencoded::parse(pair.as_bytes()).all(|(name, _)| !names.contains(&&*name))
    };
    query
        .split('&')
        .filter(is_kept)
        .collect::<Vec<_>>()
        .join("&")
}

/// `form_action` is the policy's list of places that the page's forms may lead to.
pub fn html(status: u16, page: &impl Template, form_action: &str) -> Response {
    match (StatusCode::from_u16(status), page.render()) {
        (Ok(status), Ok(text)) => with_retry_after(
            protect((status, Html(text)).into_response(), form_action),
            None,
        ),
        _ => Error::internal("a page could not be rendered").into_response(),
    }
}

/// 303, so that the browser does not post the password again to the client (RFC 9700, section 4.12).
pub fn redirect(url: String) -> Response {
    protect(
        (StatusCode::SEE_OTHER, [(LOCATION, url)]).into_response(),
        "'none'",
    )
}

fn protect(response: Response, form_action: &str) -> Response {
    let policy = format!(
        "default-src 'none'; style-src 'self'; form-action {form_action}; frame-ancestors 'none'; base-uri 'none'; \
         img-src 'self'; script-src 'self'; connect-src 'self'"
    );
    let fixed = [
        (X_FRAME_OPTIONS, "DENY"),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (REFERRER_POLICY, "no-referrer"),
        (CACHE_CONTROL, "no-store"),
    ];
    (fixed, [(CONTENT_SECURITY_POLICY, policy)], response).into_response()
}
