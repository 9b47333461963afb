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
use super::screen::{Note, View};
use crate::base::error::{Error, Result};
use crate::domain::approvals::Review;
use crate::domain::confidants::Ward;
use crate::domain::factors::Authenticator;
use crate::domain::login::{PendingLogin, Step};

fn frame(flow: &Flow, pending: &PendingLogin, note: Note) -> Frame {
    let mut frame = flow.visit.frame_with(note);
    frame.hidden.push(("ticket", pending.ticket.value().expose().to_owned()));
    Frame { repeat_step: Some("show"), ..frame }
}

#[derive(Template)]
#[template(path = "password.html")]
struct PasswordPage<'a> {
    frame: Frame,
    client: &'a str,
    email: String,
    recover_url: String,
}

pub fn password(flow: &Flow, typed_email: Option<String>, note: Note) -> Response {
    let frame = flow.visit.frame_with(note);
    let mut recover_url = frame.recover_url(Some(frame.query()));
    if typed_email.is_some() {
        let screen = View::start(typed_email.as_deref()).with(Note::None);
        recover_url = screen.url(&recover_url, &flow.visit.browser).unwrap_or(recover_url);
    }
    let email = typed_email.or_else(|| flow.extras.email.clone()).unwrap_or_default();
    let page = PasswordPage { frame, client: &flow.destination.client.name, email, recover_url };
    page.frame.show(&page)
}

#[derive(Template)]
#[template(path = "code.html")]
struct CodePage {
    frame: Frame,
    phone: Option<String>,
    enrolment: Option<NewApp>,
    is_enrolling: bool,
}

/// The three ways to give an authenticator its seed.
struct NewApp {
    qr_code: String,
    /// For the phone that shows this page, and cannot scan it.
    link: String,
    key: String,
}

pub fn code(flow: &Flow, pending: &PendingLogin, note: Note) -> Result<Response> {
    let enrolment = match flow.app().logins.new_authenticator(pending)? {
        Some(authenticator) => Some(NewApp {
            qr_code: qr_code(&authenticator)?,
            link: authenticator.uri()?.expose().into(),
            key: key_in_groups(&authenticator),
        }),
        None => None,
    };
    let page = CodePage {
        frame: frame(flow, pending, note),
        phone: pending.phone().map(|phone| phone.masked()),
        enrolment,
        is_enrolling: pending.step() == Step::ConfirmFactor,
    };
    Ok(page.frame.show(&page))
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
    let frame = Frame { repeat_step: Some("choose_factor"), ..frame(flow, pending, note) };
    let page = ChooseFactorPage { frame, is_optional: pending.step() == Step::Done };
    page.frame.show(&page)
}

#[derive(Template)]
#[template(path = "new_password.html")]
struct NewPasswordPage<'a> {
    frame: Frame,
    email: &'a str,
    is_first: bool,
}

pub fn new_password(flow: &Flow, pending: &PendingLogin, note: Note) -> Response {
    password_form(frame(flow, pending, note), &pending.login_name, false)
}

pub fn password_form(frame: Frame, email: &str, is_first: bool) -> Response {
    let page = NewPasswordPage { frame, email, is_first };
    page.frame.show(&page)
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
    let page = ChoosePersonPage {
        frame: frame(flow, pending, note),
        email: &pending.shown_name,
        own_person_id,
        wards,
    };
    page.frame.show(&page)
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
    let mut frame = frame(flow, pending, note);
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
        page.frame.note.status(),
        &page,
        if flow.destination.redirect_uri.is_https() { "'self' https:" } else { "'self' https: http:" },
    )
}
