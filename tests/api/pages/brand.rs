//! It is the operator's service.

use mithril::config::{Config, Source};

use crate::support::servers::sms::SmsGateway;
use crate::support::tab::Tab;
use crate::support::*;

const NAME: &str = "Медмережа <Дніпро>: вхід";

#[tokio::test]
async fn the_name_the_logo_and_the_support_link_are_the_operators() {
    let (sms, w) = SmsGateway::with_settings(&[
        ("MITHRIL_SERVICE_NAME", NAME),
        ("MITHRIL_LOGO", "docs/consent.png"),
        ("MITHRIL_SUPPORT_URL", "tel:+380441234567"),
    ])
    .await;
    let mut tab = Tab::open(&w, json!({}), "").await;
    let lost = w.public("GET /nowhere").header("Accept", "text/html").await;
    for page in [
        tab.log_in(&w, "DOCTOR").await,
        w.public("GET /sign-in").await,
        lost,
    ] {
        let page = page
            .says("<strong>Медмережа &#60;Дніпро&#62;: вхід</strong>")
            .says(r#"href="tel:+380441234567""#);
        assert!(page.text.contains(r#"src="/sign-in/logo""#) && !page.text.contains("· eHealth"));
    }
    let logo = w.public("GET /sign-in/logo").await.is(200);
    assert_eq!(
        [
            logo.header("content-type"),
            logo.header("content-security-policy")
        ],
        ["image/png", "sandbox"]
    );

    tab.submit(&w, &[("step", "enrol"), ("type", "TOTP")])
        .await
        .says("otpauth://totp/%D0%9C%D0%B5%D0%B4");
    tab.submit(
        &w,
        &[("step", "enrol"), ("type", "SMS"), ("factor", "0501234567")],
    )
    .await
    .is(200);
    assert_eq!(
        sms.last()["body"],
        format!("Код для входу в {NAME}: {}", sms.code())
    );
}

#[test]
fn a_setting_that_cannot_be_shown_stops_start_up() {
    for (name, value, problem) in [
        ("MITHRIL_SERVICE_NAME", "two\r\nBcc: lines", "one line"),
        (
            "MITHRIL_SUPPORT_URL",
            "javascript:alert(1)",
            "mailto or tel",
        ),
        (
            "MITHRIL_LOGO",
            "https://cdn.example/logo.png",
            "the path of a file",
        ),
        ("MITHRIL_LOGO", "LICENSE", "PNG, JPEG or SVG"),
        ("MITHRIL_LOGO", "/dev/zero", "256 KiB"),
        ("MITHRIL_TRUSTED_PROXIES", "10.0.0.0/33", "networks"),
    ] {
        let refusal = Config::read(&mut Source::new([(name.into(), value.into())]))
            .err()
            .unwrap();
        assert!(
            refusal.starts_with(name) && refusal.contains(problem),
            "{refusal}"
        );
    }
}

#[tokio::test]
async fn a_browser_gets_a_page_where_a_program_gets_an_error() {
    let w = World::new().await;
    let browse = |call: Call| {
        call.header("Accept", "text/html,*/*;q=0.8")
            .header("Accept-Language", "en")
    };
    browse(w.public("GET /"))
        .await
        .is(200)
        .says("To sign in, open your");
    browse(w.public("GET /no-such-page"))
        .await
        .is(404)
        .says("Page not found");
    assert_eq!(
        browse(w.public("GET /auth/login"))
            .await
            .is(405)
            .says("Page not found")
            .header("allow"),
        "POST"
    );
    for call in [
        w.public("GET /").header("Accept", "*/*"),
        browse(w.public("GET /")).header("User-Agent", "Java/17.0.2"),
        browse(w.public("POST /")),
        browse(w.private("GET /")),
    ] {
        call.await.is(404).with("reason", "route_not_found");
    }
}
