//! The pages about the second factor.

use askama::Template;
use axum::response::Response;
use qrcode::QrCode;
use qrcode::render::svg;

use super::flow::Flow;
use crate::base::error::{Error, Result};
use crate::base::text::spelling;
use crate::domain::login::{PendingLogin, Step};
use crate::domain::people::factors::passkeys::{self, Passkey};
use crate::domain::people::factors::{Authenticator, recovery_codes};
use crate::web::ui::layout::Layout;
use crate::web::ui::wording::account::AccountWording;

#[derive(Template)]
#[template(path = "sign_in/code.html")]
struct CodePage {
    layout: Layout,
    phone: Option<String>,
    enrolment: Option<NewApp>,
    is_enrolling: bool,
    takes_code: bool,
    takes_passkey: bool,
}

/// The three ways to give an authenticator its seed.
struct NewApp {
    qr_code: String,
    /// For the phone that shows this page, and cannot scan it.
    link: String,
    key: String,
}

pub fn code(flow: &Flow, pending: &PendingLogin, layout: Layout) -> Result<Response> {
    let enrolment = match flow.app().logins.new_authenticator(pending)? {
        Some(authenticator) => Some(NewApp {
            qr_code: qr_code(&authenticator)?,
            link: authenticator.uri()?.expose().into(),
            key: spelling::in_groups_of_four(authenticator.key().expose(), ' '),
        }),
        None => None,
    };
    let page = CodePage {
        layout,
        phone: pending.phone().map(|phone| phone.masked()),
        enrolment,
        is_enrolling: pending.step() == Step::ConfirmFactor,
        takes_code: pending.phone().is_some() || pending.awaits_app(),
        takes_passkey: pending.step() == Step::EnterCode && pending.has_passkeys,
    };
    Ok(page.layout.show(&page))
}

/// As SVG, without the XML prolog, to stand inside a page.
fn qr_code(authenticator: &Authenticator) -> Result<String> {
    let code = QrCode::new(authenticator.uri()?.expose()).map_err(Error::internal)?;
    let image = code.render::<svg::Color>().min_dimensions(200, 200).build();
    Ok(image
        .find("<svg")
        .map(|start| image[start..].to_owned())
        .unwrap_or_default())
}

#[derive(Template)]
#[template(path = "sign_in/choose_factor.html")]
struct ChooseFactorPage {
    layout: Layout,
    is_optional: bool,
    /// `None` while there is no factor for them to stand in for.
    codes_left: Option<i64>,
}

pub async fn choose(flow: &Flow, pending: &PendingLogin, layout: Layout) -> Result<Response> {
    let is_optional = pending.step() == Step::Done;
    let mut codes_left = None;
    if is_optional && pending.has_factor() {
        codes_left = Some(
            recovery_codes::count_unused(&mut *flow.app().pool.acquire().await?, pending.user_id)
                .await?,
        );
    }
    let page = ChooseFactorPage {
        layout: Layout {
            repeat_step: Some("choose_factor"),
            ..layout
        },
        is_optional,
        codes_left,
    };
    Ok(page.layout.show(&page))
}

#[derive(Template)]
#[template(path = "sign_in/passkeys.html")]
struct PasskeysPage {
    layout: Layout,
    wording: AccountWording,
    passkeys: Vec<Passkey>,
    is_first_factor: bool,
}

pub async fn passkeys(flow: &Flow, pending: &PendingLogin, layout: Layout) -> Result<Response> {
    let app = flow.app();
    let page = PasskeysPage {
        wording: AccountWording {
            t: layout.t,
            now: app.now(),
        },
        layout: Layout {
            repeat_step: Some("passkeys"),
            ..layout
        },
        passkeys: passkeys::all_for_user(&mut *app.pool.acquire().await?, pending.user_id).await?,
        is_first_factor: !pending.has_factor(),
    };
    Ok(page.layout.show(&page))
}

#[derive(Template)]
#[template(path = "sign_in/lost_phone.html")]
struct LostPhonePage {
    layout: Layout,
}

pub fn lost_phone(layout: Layout) -> Response {
    let page = LostPhonePage {
        layout: Layout {
            repeat_step: Some("lost_phone"),
            ..layout
        },
    };
    page.layout.show(&page)
}

#[derive(Template)]
#[template(path = "sign_in/save_codes.html")]
struct SaveCodesPage {
    layout: Layout,
}

pub fn save_codes(layout: Layout) -> Response {
    let page = SaveCodesPage { layout };
    page.layout.show(&page)
}
