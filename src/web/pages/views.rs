//! The pages themselves. Templates escape every value, so users' text stays text.

use askama::Template;
use axum::response::Response;
use qrcode::QrCode;
use qrcode::render::svg;
use uuid::Uuid;

use super::flow::Flow;
use super::page::{Frame, html};
use super::scope_words;
use super::scope_words::Group;
use crate::base::error::{Error, Reason, Result};
use crate::base::origin;
use crate::domain::approvals::Review;
use crate::domain::confidants::Ward;
use crate::domain::factors::Authenticator;
use crate::domain::login::{PendingLogin, Step};
use crate::web::http::envelope::failed;

const ONLY_HERE: &str = "'self'";

/// What a page says above its form.
#[derive(Clone, Copy)]
pub enum Note<'a> {
    None,
    News(&'static str),
    Refusal(&'a Error),
}

/// True if the user can mend the error, or wait it out, without starting again.
pub fn can_retry(error: &Error) -> bool {
    use Reason::{OtpAttemptsSpent, OtpExpired, OtpInvalid, OtpTimeout, TooManyLogins};
    !error.is_refusal()
        || !error.invalid_fields().is_empty()
        || matches!(error.reason, OtpInvalid | OtpExpired | OtpAttemptsSpent | OtpTimeout | TooManyLogins)
}

/// A 401 would make some browsers ask for credentials of their own.
pub fn status_of(reason: Reason) -> u16 {
    match reason {
        Reason::ForeignForm => 403,
        _ if reason.status().is_client_error() => 400,
        _ => reason.status().as_u16(),
    }
}

fn frame(flow: &Flow, pending: Option<&PendingLogin>, note: Note) -> Frame {
    let mut frame = flow.frame.clone();
    frame.hidden.push(("csrf", flow.browser.csrf_token()));
    frame.hidden.extend(pending.map(|pending| ("ticket", pending.ticket.value().expose().to_owned())));
    frame.repeat_step = pending.map(|_| "show");
    match note {
        Note::None => {}
        Note::News(text) => frame.news = Some(text),
        Note::Refusal(error) => frame.problem = Some(frame.t.explain(error).to_owned()),
    }
    frame
}

fn form_page(page: &impl Template, note: Note) -> Response {
    match note {
        Note::Refusal(error) => failed(error, html(status_of(error.reason), page, ONLY_HERE)),
        _ => html(200, page, ONLY_HERE),
    }
}

#[derive(Template)]
#[template(path = "password.html")]
struct PasswordPage<'a> {
    frame: Frame,
    client: &'a str,
    email: String,
}

pub fn password(flow: &Flow, typed_email: Option<String>, note: Note) -> Response {
    let email = typed_email.or_else(|| flow.extras.email.clone()).unwrap_or_default();
    form_page(
        &PasswordPage { frame: frame(flow, None, note), client: &flow.destination.client.name, email },
        note,
    )
}

#[derive(Template)]
#[template(path = "code.html")]
struct CodePage {
    frame: Frame,
    phone: Option<String>,
    /// A new authenticator's QR code as SVG, and its key in groups of four.
    enrolment: Option<(String, String)>,
    is_enrolling: bool,
}

pub fn code(flow: &Flow, pending: &PendingLogin, note: Note) -> Result<Response> {
    let enrolment = match flow.app.logins.new_authenticator(pending)? {
        Some(authenticator) => Some((qr_code(&authenticator)?, key_in_groups(&authenticator))),
        None => None,
    };
    let page = CodePage {
        frame: frame(flow, Some(pending), note),
        phone: pending.phone().map(|phone| phone.masked()),
        enrolment,
        is_enrolling: pending.step() == Step::ConfirmFactor,
    };
    Ok(form_page(&page, note))
}

/// As SVG, without the XML prolog, to stand inside a page.
fn qr_code(authenticator: &Authenticator) -> Result<String> {
    let code = QrCode::new(authenticator.uri()?.expose()).map_err(Error::internal)?;
    let image = code.render::<svg::Color>().min_dimensions(200, 200).build();
    Ok(image.find("<svg").map(|start| image[start..].to_owned()).unwrap_or_default())
}

fn key_in_groups(authenticator: &Authenticator) -> String {
    let key: Vec<char> = authenticator.key().expose().chars().collect();
    let groups: Vec<String> = key.chunks(4).map(String::from_iter).collect();
    groups.join(" ")
}

#[derive(Template)]
#[template(path = "choose_factor.html")]
struct ChooseFactorPage {
    frame: Frame,
    is_optional: bool,
}

pub fn choose_factor(flow: &Flow, pending: &PendingLogin, note: Note) -> Response {
    let frame = Frame { repeat_step: Some("choose_factor"), ..frame(flow, Some(pending), note) };
    form_page(&ChooseFactorPage { frame, is_optional: pending.step() == Step::Done }, note)
}

#[derive(Template)]
#[template(path = "new_password.html")]
struct NewPasswordPage<'a> {
    frame: Frame,
    email: &'a str,
}

pub fn new_password(flow: &Flow, pending: &PendingLogin, note: Note) -> Response {
    form_page(&NewPasswordPage { frame: frame(flow, Some(pending), note), email: &pending.login_name }, note)
}

#[derive(Template)]
#[template(path = "choose_person.html")]
struct ChoosePersonPage<'a> {
    frame: Frame,
    email: &'a str,
    own_person_id: Uuid,
    wards: Vec<Ward>,
}

pub fn choose_person(flow: &Flow, pending: &PendingLogin, wards: Vec<Ward>, note: Note) -> Response {
    let own_person_id = pending.session.person_id.unwrap_or_default();
    form_page(
        &ChoosePersonPage {
            frame: frame(flow, Some(pending), note),
            email: &pending.shown_name,
            own_person_id,
            wards,
        },
        note,
    )
}

#[derive(Template)]
#[template(path = "consent.html")]
struct ConsentPage<'a> {
    frame: Frame,
    client: &'a str,
    carriers: &'a [String],
    email: &'a str,
    may_manage_factor: bool,
    ward: Option<Ward>,
    groups: Vec<Group>,
    /// So many scopes that each group starts folded.
    is_long: bool,
    is_narrowed: bool,
}

pub fn consent(
    flow: &Flow,
    pending: &PendingLogin,
    person_id: Option<Uuid>,
    ward: Option<Ward>,
    review: &Review,
    note: Note,
) -> Response {
    let mut frame = frame(flow, Some(pending), note);
    frame.hidden.extend(person_id.map(|id| ("person_id", id.to_string())));
    let groups = scope_words::describe(&review.scope, frame.language);
    let page = ConsentPage {
        frame,
        client: &flow.destination.client.name,
        carriers: &review.carriers,
        email: &pending.shown_name,
        may_manage_factor: !pending.is_signed,
        ward,
        is_long: groups.iter().map(|group| group.lines.len()).sum::<usize>() > 15,
        groups,
        is_narrowed: flow.request.scope.as_ref().is_some_and(|asked| review.scope.must_cover(asked).is_err()),
    };
    // Browsers hold every redirect after a form to `form-action`, and a client's callback may redirect on to
    // any host of its own. So this one page names schemes rather than an origin.
    html(
        200,
        &page,
        if flow.destination.redirect_uri.is_https() { "'self' https:" } else { "'self' https: http:" },
    )
}

#[derive(Template)]
#[template(path = "error.html")]
struct ErrorPage<'a> {
    frame: Frame,
    error: &'a Error,
    request_id: String,
    /// The client's name, and its redirect URI with the error.
    way_back: Option<(&'a str, String)>,
}

fn error_page(frame: Frame, error: &Error, way_back: Option<(&str, String)>) -> Response {
    let request_id = origin::request_id().unwrap_or_default();
    failed(error, html(status_of(error.reason), &ErrorPage { frame, error, request_id, way_back }, "'none'"))
}

/// For a request whose client or redirect URI cannot be trusted: no link leads there.
pub fn dead_end(frame: Frame, error: &Error) -> Response {
    error_page(frame, error, None)
}

pub fn refused(flow: &Flow, error: &Error) -> Response {
    let code = match error.reason {
        _ if !error.is_refusal() => "temporarily_unavailable",
        reason if reason == Reason::ScopeEmpty || !error.refused_scopes().is_empty() => "invalid_scope",
        _ => "access_denied",
    };
    error_page(
        flow.frame.clone(),
        error,
        Some((&flow.destination.client.name, flow.answer_url(&[("error", Some(code))]))),
    )
}
