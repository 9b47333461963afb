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
use crate::web::ui::account_texts::Words;
use crate::web::ui::frame::Frame;

#[derive(Template)]
#[template(path = "sign_in/code.html")]
struct CodePage {
    frame: Frame,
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

pub fn code(flow: &Flow, pending: &PendingLogin, frame: Frame) -> Result<Response> {
    let enrolment = match flow.app().logins.new_authenticator(pending)? {
        Some(authenticator) => Some(NewApp {
            qr_code: qr_code(&authenticator)?,
            link: authenticator.uri()?.expose().into(),
            key: spelling::grouped(authenticator.key().expose(), ' '),
        }),
        None => None,
    };
    let page = CodePage {
        frame,
        phone: pending.phone().map(|phone| phone.masked()),
        enrolment,
        is_enrolling: pending.step() == Step::ConfirmFactor,
        takes_code: pending.phone().is_some() || pending.awaits_app(),
        takes_passkey: pending.step() == Step::EnterCode && pending.has_passkeys,
    };
    Ok(page.frame.show(&page))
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
    frame: Frame,
    is_optional: bool,
    /// `None` while there is no factor for them to stand in for.
    codes_left: Option<i64>,
}

pub async fn choose(flow: &Flow, pending: &PendingLogin, frame: Frame) -> Result<Response> {
    let is_optional = pending.step() == Step::Done;
    let mut codes_left = None;
    if is_optional && pending.has_factor() {
        codes_left = Some(
            recovery_codes::left(
                &mut *flow.app().pool.acquire().await?,
                pending.session.user_id,
            )
            .await?,
        );
    }
    let page = ChooseFactorPage {
        frame: Frame {
            repeat_step: Some("choose_factor"),
            ..frame
        },
        is_optional,
        codes_left,
    };
    Ok(page.frame.show(&page))
}

#[derive(Template)]
#[template(path = "sign_in/passkeys.html")]
struct PasskeysPage {
    frame: Frame,
    words: Words,
    passkeys: Vec<Passkey>,
    is_first_factor: bool,
}

pub async fn passkeys(flow: &Flow, pending: &PendingLogin, frame: Frame) -> Result<Response> {
    let app = flow.app();
    let page = PasskeysPage {
        words: Words {
            t: frame.t,
            now: app.now(),
        },
        frame: Frame {
            repeat_step: Some("passkeys"),
            ..frame
        },
        passkeys: passkeys::all_of(&mut *app.pool.acquire().await?, pending.session.user_id)
            .await?,
        is_first_factor: !pending.has_factor(),
    };
    Ok(page.frame.show(&page))
}

#[derive(Template)]
#[template(path = "sign_in/lost_phone.html")]
struct LostPhonePage {
    frame: Frame,
}

pub fn lost_phone(frame: Frame) -> Response {
    let page = LostPhonePage {
        frame: Frame {
            repeat_step: Some("lost_phone"),
            ..frame
        },
    };
    page.frame.show(&page)
}

#[derive(Template)]
#[template(path = "sign_in/save_codes.html")]
struct SaveCodesPage {
    frame: Frame,
}

pub fn save_codes(frame: Frame) -> Response {
    let page = SaveCodesPage { frame };
    page.frame.show(&page)
}
