//! The pages for a forgotten password: one requests a link by mail, and the link opens the other.
//!
//! Their forms need no CSRF token: anyone may request a mail, and the link proves itself.

use std::sync::Arc;

use askama::Template;
use axum::response::Response;

use super::flow::{BEGUN_AT, sign_in_url};
use super::link::LinkQuery;
use super::steps::new_password;
use super::views;
use crate::app::CHOOSE_PASSWORD_PATH;
use crate::base::error::{Error, Reason, Result};
use crate::base::ids::UserId;
use crate::base::input::{Field, Object, input, read_field};
use crate::base::secrets::Secret;
use crate::domain::login::administrators::console_scopes;
use crate::domain::people::outbox::MailOptions;
use crate::domain::people::recovery::PasswordSource;
use crate::web::http::unknown_fields;
use crate::web::routing::{Guard, Routes, refusals};
use crate::web::ui::forms::{AcceptedForm, Binding};
use crate::web::ui::layout::{Layout, query_without};
use crate::web::ui::note::Note;
use crate::web::ui::screen::{Outcome, Screen, View};
use crate::web::ui::visit::{PageRequest, PageResponse, Visit};

/// A longer sign-in link is not stored, and the user starts again from their MIS.
const MAX_SIGN_IN_LENGTH: usize = 16 * 1024;

pub fn add(routes: &mut Routes) {
    routes.section("Sign-in pages");
    let ask = async |request: PageRequest<RecoverQuery>| -> PageResponse {
        request.answer(recover).await
    };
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
        .may_refuse(&[
            refusals::BODY,
            &[
                Reason::ForeignForm,
                Reason::MailNotSetUp,
                Reason::TooManyRequests,
            ],
        ]);

    let choose = async |request: PageRequest<MailedLinkQuery>| -> PageResponse {
        request.answer(choose_password).await
    };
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
    struct RecoverQuery { email: Option<String>, ui_locales: Option<String> }
}

input! {
    #[expect(dead_code, reason = "listed for OpenAPI")]
    struct MailedLinkQuery { token: Option<Secret>, ui_locales: Option<String> }
}

/// Shows the page, or runs `step` on its form. If the step is refused, the same form is shown again
/// with the error above it.
async fn show_or_submit<Step, Shown>(
    visit: Visit,
    step: fn(Arc<Visit>, Object) -> Step,
    show: fn(Arc<Visit>, Screen) -> Shown,
) -> Result<Response>
where
    Step: Future<Output = Result<Outcome>> + Send + 'static,
    Shown: Future<Output = Result<Response>>,
{
    let visit = Arc::new(visit);
    let email = visit
        .form
        .as_ref()
        .and_then(|form| String::read(form, "email").ok());
    let same_form = View::start(email.as_deref());
    let refused = move |error: Error| same_form.with(Note::of(&error));
    let form = match AcceptedForm::of(&visit, Binding::None).await {
        Ok(Some(form)) => form,
        Ok(None) => {
            let screen = visit.screen.clone().unwrap_or_else(Screen::blank);
            return show(visit.clone(), screen).await;
        }
        Err(error) => return show(visit.clone(), refused(error)).await,
    };

    let step = step(visit.clone(), form.fields.clone());
    let step = async {
        step.await
            .unwrap_or_else(|error| Outcome::Show(refused(error)))
    };
    form.submit(step, |screen| show(visit.clone(), screen))
        .await
}

async fn recover(visit: Visit) -> Result<Response> {
    if !visit.query.contains_key(BEGUN_AT) {
        unknown_fields::record_unknown::<LinkQuery>(&visit.query);
    }
    show_or_submit(visit, request_link, show_recover_page).await
}

/// The query of the sign-in link that the user came from, if any.
fn sign_in_query(visit: &Visit) -> Option<&str> {
    let query = visit.layout.query();
    let leads_back = visit.query.contains_key("client_id") || visit.query.contains_key(BEGUN_AT);
    if leads_back && query.len() <= MAX_SIGN_IN_LENGTH {
        Some(query)
    } else {
        None
    }
}

async fn request_link(visit: Arc<Visit>, form: Object) -> Result<Outcome> {
    // The query is stored, and no token may be stored in the clear, so the hint is dropped. The
    // client still checks which user came back.
    let query = sign_in_query(&visit).unwrap_or_default();
    let options = MailOptions {
        language: Some(visit.layout.language),
        sign_in: Some(query_without(query, &["id_token_hint"])),
    };
    let email = read_field(&form, "email")?;
    visit.app.recovery.request(&email, options).await?;
    Ok(View::Done.show(Note::news(|t| t.link_sent)))
}

#[derive(Template)]
#[template(path = "sign_in/recover.html")]
struct RecoverPage {
    layout: Layout,
    email: String,
    sends_mail: bool,
    is_sent: bool,
    sign_in_url: Option<String>,
    /// Used instead of `layout.here`, because this page is also shown at the URL of an invalid
    /// link.
    own_url: String,
}

async fn show_recover_page(visit: Arc<Visit>, screen: Screen) -> Result<Response> {
    recover_page(&visit, screen, sign_in_query(&visit)).await
}

async fn recover_page(visit: &Visit, screen: Screen, sign_in: Option<&str>) -> Result<Response> {
    let is_sent = matches!(screen.view, View::Done);
    let typed = match &screen.view {
        View::Start(typed) => typed.email.clone(),
        _ => None,
    };
    let email = typed
        .or_else(|| String::read(&visit.query, "email").ok())
        .unwrap_or_default();
    let layout = visit.layout_for_anyone(screen).await?;
    let page = RecoverPage {
        email,
        sends_mail: visit.app.recovery.sends_mail(),
        is_sent,
        sign_in_url: sign_in.map(|query| sign_in_url(&layout.base_path, query)),
        own_url: layout.recover_url(sign_in),
        layout,
    };
    Ok(page.layout.show(&page))
}

async fn choose_password(visit: Visit) -> Result<Response> {
    unknown_fields::record_unknown::<MailedLinkQuery>(&visit.query);
    show_or_submit(visit, set_password, show_password_page).await
}

/// A missing token, which a mail program may have cut off, is treated like any invalid token.
fn link_token(visit: &Visit) -> Secret {
    Secret::read(&visit.query, "token").unwrap_or_else(|_| Secret::new(""))
}

async fn set_password(visit: Arc<Visit>, form: Object) -> Result<Outcome> {
    let Layout {
        language,
        base_path,
        ..
    } = &visit.layout;
    let source = PasswordSource::Browser {
        device: visit.browser.cookies().device,
        language: *language,
    };
    let link = visit
        .app
        .recovery
        .set_password(&link_token(&visit), &new_password(&form)?, source)
        .await?;

    let sign_in = match link.sign_in {
        Some(sign_in) => sign_in,
        None if may_use_console(&visit, link.user_id).await => {
            format!("{BEGUN_AT}=console&ui_locales={}", language.as_str())
        }
        None => return Ok(View::Done.show(Note::news(|t| t.password_saved))),
    };
    let screen = View::start(Some(&link.email)).with(Note::news(|t| t.password_changed));
    screen
        .url(&sign_in_url(base_path, &sign_in), &visit.browser)
        .map(Outcome::Leave)
}

/// A failure counts as no, because the password is saved by now and the page must say so.
async fn may_use_console(visit: &Visit, user_id: UserId) -> bool {
    let app = &visit.app;
    let scopes = async { console_scopes(&mut *app.pool.acquire().await?, user_id).await };
    app.config.has_console && scopes.await.is_ok()
}

#[derive(Template)]
#[template(path = "sign_in/password_saved.html")]
struct SavedPage {
    layout: Layout,
}

async fn show_password_page(visit: Arc<Visit>, screen: Screen) -> Result<Response> {
    if matches!(screen.view, View::Done) {
        let layout = visit.layout_for_anyone(screen).await?;
        let page = SavedPage { layout };
        return Ok(page.layout.show(&page));
    }

    match visit.app.recovery.find(&link_token(&visit)).await? {
        Some(link) if link.is_live => {
            let layout = visit.layout_for_anyone(screen).await?;
            Ok(views::new_password(layout, &link.email, link.is_invitation))
        }
        invalid_link => {
            let screen = View::start(None).with(Note::of(&Reason::LinkInvalid.into()));
            let sign_in = invalid_link.and_then(|link| link.sign_in);
            recover_page(&visit, screen, sign_in.as_deref()).await
        }
    }
}
