//! The pages for a forgotten password, and the one that mailed links lead to.
//!
//! Their forms need no token against forgery: anyone may ask for a mail, and the link is its own proof.

use std::sync::Arc;

use askama::Template;
use axum::response::Response;

use super::link::LinkQuery;
use super::steps::new_password;
use super::views;
use crate::app::CHOOSE_PASSWORD_PATH;
use crate::base::error::{Error, Reason, Result};
use crate::base::input::{Field, Object, input, read_field};
use crate::base::secrets::Secret;
use crate::domain::people::outbox::MailOptions;
use crate::domain::people::recovery::PasswordSource;
use crate::web::http::unknown_fields;
use crate::web::routing::{Guard, Routes, refusals};
use crate::web::ui::layout::{Layout, query_without};
use crate::web::ui::note::Note;
use crate::web::ui::screen::{Outcome, Screen, View};
use crate::web::ui::submit::submit;
use crate::web::ui::visit::{PageRequest, PageResponse, Visit};

/// A longer sign-in link is not kept, and the person starts again from their MIS.
const MAX_SIGN_IN_LENGTH: usize = 16 * 1024;

pub fn add(routes: &mut Routes) {
    routes.section("Sign-in pages");
    let ask = async |request: PageRequest<Asking>| -> PageResponse { request.answer(ask).await };
    routes.add(
        "GET /recover",
        Guard::PUBLIC,
        "Ask for a link to choose a new password",
        ask,
    );
    routes
        .add(
            "POST /recover",
            Guard::PUBLIC,
            "Mail that link (the page's own form)",
            ask,
        )
        .may_refuse(&[refusals::BODY, &[Reason::ForeignForm, Reason::MailNotSetUp]]);
    let choose =
        async |request: PageRequest<Choosing>| -> PageResponse { request.answer(choose).await };
    routes
        .add(
            &format!("GET {CHOOSE_PASSWORD_PATH}"),
            Guard::PUBLIC,
            "Open a mailed link",
            choose,
        )
        .may_refuse(&[&[Reason::LinkInvalid]]);
    routes
        .add(
            &format!("POST {CHOOSE_PASSWORD_PATH}"),
            Guard::PUBLIC,
            "Set the password (the page's own form)",
            choose,
        )
        .may_refuse(&[
            refusals::BODY,
            refusals::NEW_PASSWORD,
            &[Reason::ForeignForm, Reason::LinkInvalid],
        ]);
}

input! {
    /// The rest of the query, if there is any, is the sign-in link to return to.
    #[expect(dead_code, reason = "listed for OpenAPI")]
    struct Asking { email: Option<String>, ui_locales: Option<String> }
}

input! {
    #[expect(dead_code, reason = "listed for OpenAPI")]
    struct Choosing { token: Option<Secret>, ui_locales: Option<String> }
}

/// Shows the page, or takes its form's `step`, whose refusal is said above the same form.
async fn answer<Step, Shown>(
    visit: Visit,
    step: fn(Arc<Visit>, Object) -> Step,
    show: fn(Arc<Visit>, Screen) -> Shown,
) -> Result<Response>
where
    Step: Future<Output = Result<Outcome>> + Send + 'static,
    Shown: Future<Output = Result<Response>>,
{
    let visit = Arc::new(visit);
    let Some(form) = visit.form.clone() else {
        let screen = visit
            .screen
            .clone()
            .unwrap_or_else(|| View::start(None).with(Note::None));
        return show(visit, screen).await;
    };
    let (again, texts) = (
        View::start(String::read(&form, "email").ok().as_deref()),
        visit.layout.t,
    );
    let refused = move |error: Error| again.with(Note::of(texts, &error));
    if visit.is_posted_by_another_site() {
        return show(visit, refused(Reason::ForeignForm.into())).await;
    }
    let step = step(visit.clone(), form);
    let step = async {
        step.await
            .unwrap_or_else(|error| Outcome::Show(refused(error)))
    };
    submit(&visit, step, |screen| show(visit.clone(), screen)).await
}

async fn ask(visit: Visit) -> Result<Response> {
    unknown_fields::record_unknown::<LinkQuery>(&visit.query);
    answer(visit, request_link, show_asking).await
}

/// The query of the sign-in that this person began.
fn sign_in_of(visit: &Visit) -> Option<&str> {
    let query = visit.layout.query();
    (visit.query.contains_key("client_id") && query.len() <= MAX_SIGN_IN_LENGTH).then_some(query)
}

async fn request_link(visit: Arc<Visit>, form: Object) -> Result<Outcome> {
    // No token is stored in the clear. The sign-in goes on without its hint, and the client still checks who came back.
    let sign_in = Some(query_without(
        sign_in_of(&visit).unwrap_or_default(),
        &["id_token_hint"],
    ));
    let options = MailOptions {
        language: Some(visit.layout.language),
        sign_in,
    };
    visit
        .app
        .recovery
        .request(&read_field(&form, "email")?, options)
        .await?;
    Ok(View::Done.show(Note::news(visit.layout.t.link_sent)))
}

#[derive(Template)]
#[template(path = "sign_in/recover.html")]
struct RecoverPage<'a> {
    layout: Layout,
    email: String,
    sends_mail: bool,
    is_sent: bool,
    sign_in: Option<&'a str>,
    /// Not `here`: this page also stands in for a link that does not work.
    own_url: String,
}

async fn show_asking(visit: Arc<Visit>, screen: Screen) -> Result<Response> {
    Ok(asking_page(&visit, screen, sign_in_of(&visit)))
}

fn asking_page(visit: &Visit, Screen { view, note }: Screen, sign_in: Option<&str>) -> Response {
    let is_sent = matches!(view, View::Done);
    let typed = if let View::Start(typed) = view {
        typed.email
    } else {
        None
    };
    let email = typed
        .or_else(|| String::read(&visit.query, "email").ok())
        .unwrap_or_default();
    let sends_mail = visit.app.recovery.sends_mail();
    let layout = visit.layout_with(note);
    let own_url = layout.recover_url(sign_in);
    let page = RecoverPage {
        layout,
        email,
        sends_mail,
        is_sent,
        sign_in,
        own_url,
    };
    page.layout.show(&page)
}

async fn choose(visit: Visit) -> Result<Response> {
    unknown_fields::record_unknown::<Choosing>(&visit.query);
    answer(visit, set_password, show_choosing).await
}

/// One that a mail program has cut off is like any other that does not work.
fn token_of(visit: &Visit) -> Secret {
    Secret::read(&visit.query, "token").unwrap_or_else(|_| Secret::new(""))
}

async fn set_password(visit: Arc<Visit>, form: Object) -> Result<Outcome> {
    let Layout {
        t,
        language,
        base_path,
        ..
    } = &visit.layout;
    let chooser = PasswordSource::Browser {
        device: visit.browser.device(),
        language: *language,
    };
    let link = visit
        .app
        .recovery
        .set_password(&token_of(&visit), &new_password(&form)?, chooser)
        .await?;
    let Some(sign_in) = link.sign_in else {
        return Ok(View::Done.show(Note::news(t.password_saved)));
    };
    let screen = View::start(Some(&link.email)).with(Note::news(t.password_changed));
    screen
        .url(&format!("{base_path}/sign-in?{sign_in}"), &visit.browser)
        .map(Outcome::Leave)
}

#[derive(Template)]
#[template(path = "sign_in/password_saved.html")]
struct SavedPage {
    layout: Layout,
}

async fn show_choosing(visit: Arc<Visit>, Screen { view, note }: Screen) -> Result<Response> {
    if matches!(view, View::Done) {
        // The link is spent, so this page cannot be asked for again in another language.
        let page = SavedPage {
            layout: Layout {
                language_links: Vec::new(),
                ..visit.layout_with(note)
            },
        };
        return Ok(page.layout.show(&page));
    }
    match visit.app.recovery.find(&token_of(&visit)).await? {
        Some(link) if link.is_live => Ok(views::new_password(
            visit.layout_with(note),
            &link.email,
            link.is_invitation,
        )),
        dead => {
            let screen =
                View::start(None).with(Note::of(visit.layout.t, &Reason::LinkInvalid.into()));
            Ok(asking_page(
                &visit,
                screen,
                dead.and_then(|link| link.sign_in).as_deref(),
            ))
        }
    }
}
