//! Finding a name as people type it.

use crate::support::console::{Console, unescaped};
use crate::support::*;

const OLENA: &str = "Коваленко Олена Іванівна";
const IRYNA: &str = "Ірина Ігорівна Нечуй-Левицька";
const MARIANA: &str = "Лук’янець Мар’яна";
const FIRST: &str = "Амбулаторія № 1";
const TWELFTH: &str = "Амбулаторія №12";
const FALCON: &str = "МІС «Сокіл»";
const FAMILY: &str = "КНП „Сім’я–Плюс“";

async fn shown(console: &mut Console<'_>, path: &str, text: &str) -> String {
    let text: String = url::form_urlencoded::byte_serialize(text.as_bytes()).collect();
    let page = console.open(&format!("{path}={text}")).await.is(200);
    let rows = page.text.split_once("<tbody>").unwrap_or_default().1;
    unescaped(rows)
}

#[tokio::test]
async fn a_name_is_found_whatever_its_order_initials_and_punctuation() {
    let w = World::new().await;
    for (user, name) in [
        ("DOCTOR", OLENA),
        ("PATIENT", IRYNA),
        ("CONFIDANT", MARIANA),
    ] {
        let named = w.change_user(user, json!({"settings": {"name": name}}));
        named.await.is(200);
    }
    let clients = [FIRST, TWELFTH, FALCON, FAMILY];
    for (client, name) in ["CLINIC", "PHARMACY", "MIS", "SECOND_MIS"]
        .iter()
        .zip(clients)
    {
        w.change_client(client, json!({"name": name})).await;
    }
    let mut console = Console::of(&w, "ADMIN").await;

    let cases: &[(&str, &[&str])] = &[
        ("Олена Коваленко", &[OLENA]),
        ("Коваленко О.І.", &[OLENA]),
        ("о. і.  КОВАЛЕНКО", &[OLENA]),
        ("Іванівна, Ковал", &[OLENA]),
        ("Коваленко О.П.", &[]),
        ("Коваленко О.О.", &[]),
        ("Коваленко К.", &[]),
        ("Коваленка", &[]),
        ("Левицька І.І.", &[IRYNA]),
        ("нечуй — левицька", &[IRYNA]),
        ("Мар`яна Лукʼянець", &[MARIANA]),
        ("лукянець", &[MARIANA]),
        ("амбулаторія №1", &[FIRST, TWELFTH]),
        ("№ 12 амбулаторія", &[TWELFTH]),
        ("МІС \"Сокіл\"", &[FALCON]),
        ("“сокіл” міс", &[FALCON]),
        ("сім'я - плюс", &[FAMILY]),
        ("сімяплюс", &[FAMILY]),
        ("...", &[]),
    ];
    for (text, expected) in cases {
        let found = shown(&mut console, "/search?q", text).await;
        let listed = shown(&mut console, "/clients?name", text).await;
        for name in [OLENA, IRYNA, MARIANA].iter().chain(&clients) {
            let is_expected = expected.contains(name);
            assert_eq!(found.contains(name), is_expected, "{text}: {name}");
            let is_listed = is_expected && clients.contains(name);
            assert_eq!(listed.contains(name), is_listed, "{text}: {name}");
        }
    }
    let events = shown(&mut console, "/audit?client_id", "амбулаторія №1").await;
    assert!(events.contains(FIRST), "a field takes the whole match");

    for (added, has_more) in [(19, false), (4, true)] {
        let namesakes = format!(
            r#"INSERT INTO users (email, settings)
               SELECT gen_random_uuid() || '@crowd.example', '{{"name": "Петро Коваленко"}}'
               FROM generate_series(1, {added})"#
        );
        w.db.execute(&namesakes).await.unwrap();
        let page = console.open("/search?q=Коваленко").await;
        assert_eq!(page.text.matches("<tr><td").count(), 20);
        assert_eq!(page.text.contains("There are more matches"), has_more);
    }
}
