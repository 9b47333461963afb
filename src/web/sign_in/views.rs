//! The pages for the password and for consent. Templates escape every value, so users' text stays text.

use askama::Template;
use axum::response::Response;

use super::flow::{Flow, Purpose};
use super::link::SignInLink;
use crate::base::ids::PersonId;
use crate::domain::approvals::Review;
use crate::domain::login::PendingLogin;
use crate::domain::people::confidants::RepresentedPatient;
use crate::web::ui::authorization_response::form_action_for;
use crate::web::ui::layout::{Layout, html};
use crate::web::ui::note::Note;
use crate::web::ui::screen::{Typed, View};
use crate::web::ui::wording::scopes::{self, Group};

#[derive(Template)]
#[template(path = "sign_in/password.html")]
struct PasswordPage<'a> {
    layout: Layout,
    title: &'a str,
    lead: String,
    client: Option<&'a str>,
    email: String,
    recover_url: String,
    may_remember: bool,
    remember: bool,
    /// The user is only confirming who they are, on the way to a change.
    is_confirmation: bool,
}

pub fn password(flow: &Flow, typed: Typed, note: Note) -> Response {
    let (layout, t, link) = (flow.visit.layout_with(note), flow.texts(), flow.link().ok());
    let mut recover_url = layout.recover_url(Some(layout.query()));
    if typed.email.is_some() {
        let screen = View::start(typed.email.as_deref()).with(Note::None);
        recover_url = screen
            .url(&recover_url, &flow.visit.browser)
            .unwrap_or(recover_url);
    }
    let (title, lead) = match flow.purpose {
        Purpose::Consent(_) => (t.sign_in_title, t.sign_in_for(Layout::SLOT)),
        Purpose::Account => (t.sign_in_title, t.sign_in_for_account.into()),
        Purpose::Console { .. } => (t.sign_in_title, t.sign_in_for_console.into()),
        Purpose::Change(_) => (t.confirm_title, t.confirm_why.into()),
    };
    let is_confirmation = matches!(flow.purpose, Purpose::Change(_));
    let page = PasswordPage {
        layout,
        title,
        lead,
        client: link.map(|link| link.destination.client.name.as_str()),
        email: typed
            .email
            .or_else(|| link?.conditions().email().map(String::from))
            .unwrap_or_default(),
        recover_url,
        may_remember: flow.app().logins.browsers.may_remember() && !is_confirmation,
        remember: typed.remember,
        is_confirmation,
    };
    page.layout.show(&page)
}

#[derive(Template)]
#[template(path = "sign_in/new_password.html")]
struct NewPasswordPage<'a> {
    layout: Layout,
    email: &'a str,
    is_first: bool,
}

pub fn new_password(layout: Layout, email: &str, is_first: bool) -> Response {
    let page = NewPasswordPage {
        layout,
        email,
        is_first,
    };
    page.layout.show(&page)
}

#[derive(Template)]
#[template(path = "sign_in/choose_person.html")]
struct ChoosePersonPage<'a> {
    layout: Layout,
    email: &'a str,
    own_person_id: PersonId,
    patients: Vec<RepresentedPatient>,
}

pub fn choose_person(
    link: &SignInLink,
    pending: &PendingLogin,
    own_person_id: PersonId,
    patients: Vec<RepresentedPatient>,
    layout: Layout,
) -> Response {
    let page = ChoosePersonPage {
        layout,
        email: &pending.shown_name,
        own_person_id,
        patients,
    };
    html(
        page.layout.note.status(),
        &page,
        &form_action_for(&link.destination.redirect_uri),
    )
}

#[derive(Template)]
#[template(path = "sign_in/consent.html")]
struct ConsentPage<'a> {
    layout: Layout,
    client: &'a str,
    brokers: &'a [String],
    email: &'a str,
    may_manage_factor: bool,
    patient: Option<RepresentedPatient>,
    groups: Vec<Group>,
    /// So many scopes that each group starts folded.
    is_long: bool,
    is_narrowed: bool,
}

pub fn consent(
    link: &SignInLink,
    pending: &PendingLogin,
    person_id: Option<PersonId>,
    patient: Option<RepresentedPatient>,
    review: &Review,
    mut layout: Layout,
) -> Response {
    layout
        .hidden
        .extend(person_id.map(|id| ("person_id", id.to_string())));
    let groups = scopes::describe(layout.t, &review.scope);
    let page = ConsentPage {
        layout,
        client: &link.destination.client.name,
        brokers: &review.brokers,
        email: &pending.shown_name,
        may_manage_factor: pending.may_change_factor(),
        patient,
        is_long: groups.iter().map(|group| group.lines.len()).sum::<usize>() > 15,
        groups,
        is_narrowed: review.is_narrowed,
    };
    html(
        page.layout.note.status(),
        &page,
        &form_action_for(&link.destination.redirect_uri),
    )
}
