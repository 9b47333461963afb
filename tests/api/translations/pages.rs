//! No English is left on a Ukrainian page, even when something has gone wrong.

use std::collections::BTreeSet;

use super::english::{english_words, visible_text};
use crate::admin::refusals::logged;
use crate::support::console::{Console, between, unescaped};
use crate::support::servers::smtp::MailServer;
use crate::support::tab::{Tab, link};
use crate::support::*;

/// The names of records are data, and are shown as they were entered.
const ENGLISH_NAMES: [&str; 2] = ["Auth front end", "Mithril administration"];

/// Also asserts that the page says `expected`, to show that it is the one that was meant.
#[track_caller]
fn assert_ukrainian(page: Reply, expected: &str) -> Reply {
    let mut text = unescaped(&visible_text(&page.text));
    for name in ENGLISH_NAMES {
        text = text.replace(name, "");
    }
    assert_eq!(english_words(&text), [""; 0], "{}", page.text);
    page.says(r#"<html lang="uk">"#).says(expected)
}

fn in_ukrainian(changes: Value) -> Value {
    merged(json!({"ui_locales": "uk"}), changes)
}

async fn open(w: &World, console: &mut Console<'_>, path: &str) -> Reply {
    let separator = if path.contains('?') { '&' } else { '?' };
    let url = format!("/console{}{separator}ui_locales=uk", w.expand(path));
    console.tab.go(w, &url).await
}

#[tokio::test]
async fn the_error_page_is_ukrainian_and_keeps_the_code_and_the_request_id() {
    let w = World::new().await;
    for (changes, code, hint) in [
        (
            json!({"client_id": NOTHING}),
            "client_unknown",
            "Немає клієнта з таким client_id",
        ),
        (
            json!({"redirect_uri": ""}),
            "validation_failed",
            "redirect_uri: не може бути порожнім",
        ),
        (
            json!({"redirect_uri": "https://other.example/"}),
            "redirect_uri_not_registered",
            "Зареєструйте цю redirect_uri",
        ),
        (
            json!({"redirect_uri": "https://a.example/#b"}),
            "redirect_uri_not_registered",
            "redirect_uri не може містити фрагмента",
        ),
    ] {
        let (_, page) = Tab::visit(&w, &link(&w, in_ukrainian(changes))).await;
        let request_id = page.header("x-request-id").to_owned();
        assert_ukrainian(page, hint)
            .says(&format!("<code>{code}</code>"))
            .says(&request_id);
    }

    let mut tab = Tab::open(&w, in_ukrainian(json!({"scope": "user:delete"})), "").await;
    assert_ukrainian(tab.log_in(&w, "DOCTOR").await, "user:delete").says("Для служби підтримки");
    let sign_out = "/oauth/end_session?post_logout_redirect_uri=https://a.example/&ui_locales=uk";
    assert_ukrainian(tab.go(&w, sign_out).await, "потрібен id_token_hint");
}

#[tokio::test]
async fn the_sign_in_and_account_pages_are_ukrainian() {
    let (_mail, w) = MailServer::with_world(&[]).await;
    let mut tab = Tab::open(&w, in_ukrainian(json!({})), "").await;
    assert_ukrainian(tab.reload(&w).await, "надати доступ: <strong>Клініка");
    let wrong = [("email", w["DOCTOR_EMAIL"].as_str()), ("password", "wrong")];
    assert_ukrainian(tab.submit(&w, &wrong).await, "Неправильна пошта або пароль");
    assert_ukrainian(tab.log_in(&w, "DOCTOR").await, "Надати доступ?");
    assert_ukrainian(
        tab.submit(&w, &[("step", "choose_factor")]).await,
        "Другий фактор",
    );
    let bad_phone = [("step", "enrol"), ("type", "SMS"), ("factor", "1")];
    assert_ukrainian(tab.submit(&w, &bad_phone).await, "Введіть номер у форматі");
    assert_ukrainian(
        tab.submit(&w, &[("step", "passkeys")]).await,
        "Ключі доступу",
    );
    let app = [("step", "enrol"), ("type", "TOTP")];
    assert_ukrainian(tab.submit(&w, &app).await, "Відскануйте QR-код");

    w.doctor_at_clinic().await;
    let (mut tab, _) = Tab::visit(&w, "/account?ui_locales=uk").await;
    let right = [wrong[0], ("password", &w["DOCTOR_PASSWORD"])];
    assert_ukrainian(tab.press(&w, &right).await, "Дозволено щойно");
    for (path, expected) in [
        ("/account/password", "парол"),
        ("/recover", "Відновлення пароля"),
        ("/recover/password", "посилання"),
    ] {
        assert_ukrainian(tab.go(&w, &format!("{path}?ui_locales=uk")).await, expected);
    }
}

#[tokio::test]
async fn every_console_page_that_a_link_leads_to_is_ukrainian() {
    let w = World::with(&[("MITHRIL_PSKS", "short")]).await;
    let mut console = Console::of(&w, "ADMIN").await;
    assert_ukrainian(
        open(&w, &mut console, "").await,
        "MITHRIL_PSKS: ключ, коротший за 16",
    );

    let is_id = |segment: &&str| segment.len() == NOTHING.len();
    let mut waiting = vec!["/console?ui_locales=uk".to_owned()];
    let mut visited = BTreeSet::new();
    while let Some(url) = waiting.pop() {
        let path = url.split('?').next().unwrap();
        let kind: Vec<_> = path
            .split('/')
            .map(|segment| if is_id(&segment) { "_" } else { segment })
            .collect();
        if !visited.insert(kind.join("/")) {
            continue;
        }
        let page = assert_ukrainian(console.tab.go(&w, &url).await, "Консоль");
        let links = page
            .text
            .split("<a")
            .filter_map(|rest| between(rest, "href=\"", "\""));
        waiting.extend(
            links
                .filter(|link| link.starts_with("/console") && link.contains("ui_locales"))
                .map(unescaped),
        );
    }
    assert!(visited.len() > 40, "{visited:#?}");
}

#[tokio::test]
async fn the_consoles_field_errors_and_advice_are_ukrainian() {
    let w = World::with(&[("MITHRIL_PASSWORD_POLICY", "strict")]).await;
    let mut console = Console::of(&w, "ADMIN").await;
    for (path, field, value, expected) in [
        ("/users/new", "email", "nobody", "щонайбільше 254 символи"),
        (
            "/users/$DOCTOR_ID/edit",
            "settings",
            "{oops",
            "помилка в JSON: рядок 1, позиція 2",
        ),
        (
            "/users/$DOCTOR_ID/password",
            "password",
            "short",
            "від 12 до 256 символів",
        ),
        (
            "/users/$DOCTOR_ID/password",
            "password",
            "password1234",
            "надто поширений",
        ),
        (
            "/clients/$CLINIC_ID/connect",
            "redirect_uris",
            "ftp://a",
            "має бути абсолютною адресою",
        ),
        ("/roles/new", "name", "", "Заповніть це поле"),
    ] {
        let form = open(&w, &mut console, path).await;
        let mut page = console.submit(&form, &[(field, value)]).await;
        // A change that cuts someone off is confirmed before it is checked.
        if page.text.contains("Ще нічого не змінено") {
            page = console.submit(&page, &[(field, value)]).await;
        }
        assert_ukrainian(page.is(422), expected);
    }
    for (path, expected) in [
        (
            "/roles/00000000-0000-4000-8000-000000000000",
            "Такої ролі немає",
        ),
        ("/refusals?from=yesterday", "має бути датою"),
        (
            "/explain?client_id=$CLINIC_ID&scope=client:read&redirect_uri=ftp://a",
            "(redirect_uri має бути абсолютною",
        ),
        (
            "/explain?client_id=$CLINIC_ID&user_id=$DOCTOR_ID&scope=user:delete",
            "Зараз є 3 перешкоди",
        ),
    ] {
        assert_ukrainian(open(&w, &mut console, path).await, expected);
    }
}

#[tokio::test]
async fn a_logged_refusal_is_translated_on_its_page_and_stays_english_in_the_api() {
    let w = World::new().await;
    let token = w.doctor_at_clinic().await.access;
    let mut console = Console::of(&w, "ADMIN").await;
    let wrong_password = w.login("DOCTOR", json!({"password": "wrong"}));
    let no_fields = w.admin("POST /admin/roles").json(json!({"role": {}}));
    let no_scope = w.via_mis("GET /admin/users", &token);
    for (call, expected) in [
        (wrong_password, "Перевірте електронну адресу й пароль"),
        (no_fields, "name: не може бути порожнім"),
        (no_scope, "Підказка"),
    ] {
        let reply = call.header("Accept-Language", "uk").await;
        let entry = logged(&w, &reply).await;
        assert!(reply.json["error"].to_string().is_ascii() && entry["hint"].text().is_ascii());
        let path = format!("/refusals/{}", entry["id"].text());
        assert_ukrainian(open(&w, &mut console, &path).await, expected);
    }
}

#[tokio::test]
async fn a_mail_in_a_language_that_was_removed_is_sent_in_the_default_one() {
    let (mail, w) = MailServer::with_world(&[]).await;
    let queue = format!(
        "INSERT INTO outbox (user_id, address, letter, language) VALUES ('{}', '{}', 'recovery', 'zz')",
        w["DOCTOR_ID"], w["DOCTOR_EMAIL"]
    );
    w.db.execute(&queue).await.unwrap();
    assert_eq!(mail.only(&w).await.subject, "Відновлення пароля · ЕСОЗ");
}
