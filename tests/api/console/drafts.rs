//! A form that is sent after its session has ended.

use crate::support::console::{Console, filled_in};
use crate::support::tab::PASSWORD_FORM;
use crate::support::*;

const IS_BACK: &str = "this form was not saved";
const TYPED: &str = "Typed-before-the-break";
const IDLE_SECONDS: i64 = 16 * 60;

#[tokio::test]
async fn what_was_typed_is_there_after_the_sign_in_and_waits_to_be_sent() {
    let w = World::new().await;
    let mut console = Console::of(&w, "ADMIN").await;
    let form = console.open("/clients/$MIS_ID/edit").await;
    w.clock.advance(IDLE_SECONDS);
    console
        .submit(&form, &[("name", TYPED)])
        .await
        .says(PASSWORD_FORM);
    let kept = "SELECT encode(answer, 'escape') FROM submissions WHERE answer IS NOT NULL";
    assert!(!w.db.texts(kept).await.concat().contains(TYPED) && !console.tab.url.contains(TYPED));

    w.clock.advance(10 * 60);
    w.change_client("MIS", json!({"settings": {"b": 2}})).await;
    let page = console.log_in("ADMIN").await.says(IS_BACK);
    assert_eq!(filled_in(&page)["name"], TYPED);
    let mis = async || w.admin("GET /admin/clients/$MIS_ID").await.data(200);
    assert_ne!(mis().await["name"], TYPED);
    assert!(!console.clone().tab.reload(&w).await.text.contains(TYPED));
    console.submit(&page, &[]).await.says("The change is saved");
    let saved = mis().await;
    assert_eq!(
        (&saved["name"], &saved["settings"]),
        (&json!(TYPED), &json!({"b": 2}))
    );

    let form = console.open("/users/$DOCTOR_ID/password").await;
    w.clock.advance(IDLE_SECONDS);
    let longest = "SELECT max(length(answer))::text FROM submissions";
    console
        .submit(&form, &[("password", &"x".repeat(9000))])
        .await;
    assert!(w.db.texts(longest).await[0].parse::<u32>().unwrap() < 9000);
    console.log_in("ADMIN").await.says(IS_BACK);
    w.login("DOCTOR", json!({})).await.is(201);
}

#[tokio::test]
async fn nobody_else_sees_it_and_a_stranger_gets_nothing_stored() {
    let w = World::new().await;
    let mut console = Console::holding(&w, "role:write").await;
    let form = console.open("/roles/new").await;
    w.clock.advance(IDLE_SECONDS);

    let mut stranger = Console::visit(&w, "").await;
    let shown_user = console
        .tab
        .hidden
        .iter()
        .find(|(name, _)| name == "shown_user");
    stranger.tab.hidden.extend(shown_user.cloned());
    stranger.tab.url = console.tab.url.clone();
    let before = w.db.count("submissions").await;
    stranger.submit(&form, &[("name", TYPED)]).await;
    assert_eq!(w.db.count("submissions").await, before);

    console.submit(&form, &[("name", TYPED)]).await;
    assert_eq!(w.db.count("submissions").await, before + 1);
    let page = console.log_in("ADMIN").await.says("<h1>Add a role</h1>");
    assert!(!page.text.contains(TYPED) && !page.text.contains(IS_BACK));
}
