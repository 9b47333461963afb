//! A refusal's page says that nothing is in the way only when a retry passes.

use super::reading::trace;
use crate::support::console::{Console, filled_in};
use crate::support::tab::{Tab, link};
use crate::support::*;

const ALL_CLEAR: &str = "Nothing is in the way";

#[tokio::test]
async fn what_the_log_has_masked_is_never_registered() {
    let w = World::new().await;
    let mut console = Console::of(&w, "ADMIN").await;
    for uri in [
        "https://mis.example/other?tenant=7".into(),
        format!("https://mis.example/{}", "a".repeat(24)),
        format!("https://mis.example/{}", "a/".repeat(300)),
        "https://mis.example/a\u{1}b".into(),
    ] {
        let refused = Tab::visit(&w, &link(&w, json!({"redirect_uri": uri}))).await;
        let page = trace(&w, &mut console, &refused.1).await;
        let form = console.follow(&page.says("The log hides"), "Fix").await;
        assert_eq!(filled_in(&form)["redirect_uris"], w["REDIRECT_URI"]);
    }

    let masked = json!({"redirect_uri": "https://mis.example/other?…"});
    w.change_connection(masked).await.is(200);
    let real = json!({"redirect_uri": "https://mis.example/other?tenant=7"});
    let refused = Tab::visit(&w, &link(&w, real)).await.1;
    let page = trace(&w, &mut console, &refused).await;
    assert!(!page.text.contains(ALL_CLEAR));
}
