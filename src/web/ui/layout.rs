//! What every page shares: its header, its footer and its security headers.

use std::sync::Arc;

use askama::Template;
use axum::http::header::{
    CACHE_CONTROL, CONTENT_SECURITY_POLICY, LOCATION, REFERRER_POLICY, X_CONTENT_TYPE_OPTIONS,
    X_FRAME_OPTIONS,
};
use axum::http::{StatusCode, Uri};
use axum::response::{Html, IntoResponse, Response};
use url::form_urlencoded;

use super::note::{Note, Words};
use crate::app::App;
use crate::base::brand::Brand;
use crate::base::error::Error;
use crate::base::i18n::{Language, Texts};
use crate::web::http::envelope::with_retry_after;

/// The query parameter that holds a signature.
pub const USER_DATA: &str = "user_data";
/// The query parameter that takes the place of a spent signature.
pub const SIGNED: &str = "signed";
/// The query parameter that holds a sealed `Screen`.
pub const SCREEN: &str = "screen";

#[derive(Clone)]
pub struct Layout {
    pub t: &'static Texts,
    pub language: Language,
    pub brand: Arc<Brand>,
    /// This is a path and not a URL, because the page may be reached under another host name.
    pub base_path: String,
    /// The request's path, without the base path.
    pub path: String,
    /// This page's own URL, where its forms post.
    pub here: String,
    /// This page in each other language. It is empty if the page cannot be requested again.
    pub language_links: Vec<LanguageLink>,
    /// Hidden fields that every form on the page sends.
    pub hidden: Vec<(&'static str, String)>,
    /// The `form-action` of the page's content policy.
    pub form_action: String,
    pub note: Note,
    /// The user whom the page names at its top, with "Not you?".
    pub who: Option<Who>,
    /// Where "Not you?" posts. `None` on a page that leaves that to the account page.
    pub sign_out_url: Option<String>,
    /// The time by which the change on this page must be complete.
    pub deadline: Option<String>,
    /// The link had a signature, so it is for its signer alone.
    pub is_for_signer: bool,
    /// The page was reached from the account page, and leads back there.
    pub is_under_account: bool,
    /// `None` if this service can use no passkeys.
    pub passkey_origin: Option<String>,
}

#[derive(Clone)]
pub struct Who {
    pub name: String,
    /// False while their login still lacks a factor.
    pub is_signed_in: bool,
}

impl Who {
    /// Has `Layout::SLOT` in place of the name.
    pub fn sentence(&self, t: &Texts) -> String {
        if self.is_signed_in {
            t.signed_in(Layout::SLOT)
        } else {
            t.signing_in(Layout::SLOT)
        }
    }
}

#[derive(Clone)]
pub struct LanguageLink {
    pub tag: &'static str,
    pub name: &'static str,
    pub url: String,
}

impl LanguageLink {
    fn new(language: Language, query: &str) -> Self {
        let kept =
            form_urlencoded::parse(query.as_bytes()).filter(|(name, _)| name != "ui_locales");
        let query = form_urlencoded::Serializer::new(String::new())
            .extend_pairs(kept)
            .append_pair("ui_locales", language.as_str())
            .finish();
        Self {
            tag: language.as_str(),
            name: Texts::of(language).language_name,
            url: format!("?{query}"),
        }
    }
}

impl Layout {
    /// Stands in for an argument that a template replaces with markup, in `ui/sentence.html`.
    pub const SLOT: char = '\u{FFFC}';

    pub fn plain(app: &App, language: Language) -> Self {
        Self {
            t: Texts::of(language),
            language,
            brand: app.config.brand.clone(),
            base_path: app.base_path().into(),
            path: String::new(),
            here: String::new(),
            language_links: Vec::new(),
            hidden: Vec::new(),
            form_action: "'self'".into(),
            note: Note::None,
            who: None,
            sign_out_url: None,
            deadline: None,
            is_for_signer: false,
            is_under_account: false,
            passkey_origin: app.logins.passkey_origin().map(String::from),
        }
    }

    pub fn for_request(app: &App, language: Language, uri: &Uri) -> Self {
        let query = uri.query().unwrap_or_default();
        let is_for_signer = form_urlencoded::parse(query.as_bytes())
            .any(|(name, value)| [USER_DATA, SIGNED].contains(&&*name) && !value.trim().is_empty());
        // The first page spends a signature, so no form or link passes it on.
        let mut query = query_without(query, &[USER_DATA, SIGNED, SCREEN]);
        if is_for_signer {
            query = format!("{query}&{SIGNED}=1");
        }
        let language_links = Language::ALL
            .iter()
            .filter(|other| **other != language)
            .map(|other| LanguageLink::new(*other, &query))
            .collect();
        Self {
            path: uri.path().into(),
            here: format!("?{query}"),
            language_links,
            is_for_signer,
            ..Self::plain(app, language)
        }
    }

    /// For a page that does not spend the link's signature, so its forms and links must pass it on.
    pub fn keep_signature(&mut self, signed: &str) {
        let pair = form_urlencoded::Serializer::new(String::new())
            .append_pair(USER_DATA, signed)
            .finish();
        let links = self.language_links.iter_mut().map(|link| &mut link.url);
        for url in links.chain([&mut self.here]) {
            *url = format!("{url}&{pair}");
        }
    }

    pub fn show(&self, page: &impl Template) -> Response {
        html(self.note.status(), page, &self.form_action)
    }

    pub fn user_name(&self) -> String {
        self.who
            .as_ref()
            .map(|who| who.name.clone())
            .unwrap_or_default()
    }

    pub fn say<'w>(&self, words: &'w Words) -> &'w str {
        words.in_language(self.language)
    }

    /// The page for a forgotten password. `sign_in` is the query of the sign-in to return to.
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

    /// This page's URL at another origin.
    pub fn url_at(&self, origin: &str) -> String {
        format!("{origin}{}{}{}", self.base_path, self.path, self.here)
    }

    pub fn query(&self) -> &str {
        self.here.strip_prefix('?').unwrap_or_default()
    }

    pub fn service_name(&self) -> &str {
        self.brand.name(self.language)
    }
}

/// The other parameters keep their original encoding.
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

/// `form_action` is the value of that directive in the Content-Security-Policy.
pub fn html(status: u16, page: &impl Template, form_action: &str) -> Response {
    match (StatusCode::from_u16(status), page.render()) {
        (Ok(status), Ok(text)) => with_retry_after(
            with_security_headers((status, Html(text)).into_response(), form_action),
            None,
        ),
        _ => Error::internal("a page could not be rendered").into_response(),
    }
}

/// Uses 303, so that the browser does not post the password on to the client (RFC 9700, 4.12).
pub fn redirect(url: String) -> Response {
    with_security_headers(
        (StatusCode::SEE_OTHER, [(LOCATION, url)]).into_response(),
        "'none'",
    )
}

fn with_security_headers(response: Response, form_action: &str) -> Response {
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
