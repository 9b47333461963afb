//! The walk itself, and the proof that it can fail. `WALK_SEED` and `WALK_STEPS` choose another.

use std::panic::AssertUnwindSafe;

use futures_util::FutureExt;

use super::walker::Walker;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

#[tokio::test]
#[ignore = "a long random run"]
async fn no_step_of_a_random_walk_breaks_a_rule() {
    let mut walker = Walker::new(setting("WALK_SEED", 1)).await;
    walker.walk(setting("WALK_STEPS", 700) as usize).await;
    println!("{:?}", walker.seen);
    for wanted in [
        "Portal",
        "Mis",
        "LoginToken",
        "a resumed login",
        "a sign-out",
        "start again",
        "a form of the user before",
        "Back to an ended login",
        "Added on the pages",
        "Removed on the pages",
        "a change through the API",
        "Removed by an administrator",
        "a page of the console",
    ] {
        assert!(
            walker.seen.contains_key(wanted),
            "the walk never got to {wanted}: {:?}",
            walker.seen
        );
    }
}

/// Puts a fault back, with a trigger that keeps the database from doing part of what the service
/// asks. Returns the walk's complaint.
async fn complaint_about(event: &str, condition: &str, body: &str) -> String {
    let trigger = format!(
        "CREATE FUNCTION fault() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN {body}; END $$;
         CREATE TRIGGER fault BEFORE {event} FOR EACH ROW WHEN ({condition}) EXECUTE FUNCTION fault()"
    );
    let walk = async {
        let mut walker = Walker::new(setting("WALK_SEED", 1)).await;
        walker.w.db.execute(&trigger).await.unwrap();
        walker.walk(1500).await;
    };
    let panic = AssertUnwindSafe(walk)
        .catch_unwind()
        .await
        .expect_err("the walk found nothing");
    let complaint = panic.downcast::<String>().unwrap();
    complaint.lines().next().unwrap().into()
}

async fn complaint_if_never_ended(sessions: &str) -> String {
    let body = format!("RETURN CASE WHEN {sessions} THEN NULL ELSE NEW END");
    complaint_about("UPDATE OF end_reason ON sessions", "true", &body).await
}

#[tokio::test]
#[ignore = "a long random run"]
async fn it_finds_a_sign_in_that_outlives_leaving() {
    let complaint = complaint_if_never_ended(
        "NEW.end_reason = 'logout' AND EXISTS (SELECT FROM logins WHERE session_id = NEW.id)",
    );
    assert!(complaint.await.starts_with("rule 2"));
}

#[tokio::test]
#[ignore = "a long random run"]
async fn it_finds_a_portal_that_outlives_leaving_because_the_box_was_not_ticked() {
    let complaint = complaint_if_never_ended(
        "NEW.end_reason IN ('logout', 'another_user')
         AND EXISTS (SELECT FROM openid_sessions WHERE session_id = NEW.id AND browser_session_id IS NULL)",
    );
    assert!(complaint.await.ends_with("Portal works: true"));
}

#[tokio::test]
#[ignore = "a long random run"]
async fn it_finds_a_clients_token_that_outlives_a_change_of_factor() {
    let complaint =
        complaint_if_never_ended("NEW.end_reason = 'factor_changed' AND NEW.app_id IS NOT NULL");
    assert!(complaint.await.starts_with("rule 4"));
}

#[tokio::test]
#[ignore = "a long random run"]
async fn it_finds_a_login_token_that_outlives_a_change_of_factor() {
    let complaint = complaint_if_never_ended(
        "NEW.end_reason = 'factor_changed' AND NEW.app_id IS NULL
         AND EXISTS (SELECT FROM tokens WHERE session_id = NEW.id AND name = 'access_token')",
    );
    assert!(complaint.await.ends_with("LoginToken works: true"));
}

#[tokio::test]
#[ignore = "a long random run"]
async fn it_finds_a_link_that_works_again_when_the_address_is_changed_back() {
    let unless_replaced = "current_query() NOT LIKE '%is_invitation%'";
    let complaint = complaint_about("DELETE ON password_links", unless_replaced, "RETURN NULL");
    assert!(complaint.await.ends_with("PasswordLink works: true"));
}

#[tokio::test]
#[ignore = "a long random run"]
async fn it_finds_a_browser_that_stays_signed_in_though_the_box_was_unticked() {
    let keep_ticked = "NEW.is_remembered := true; RETURN NEW";
    let complaint = complaint_about("INSERT ON browser_sessions", "true", keep_ticked);
    assert!(complaint.await.starts_with("rule 1"));
}

#[tokio::test]
#[ignore = "a long random run"]
async fn it_finds_a_change_of_credential_long_after_the_proof() {
    let never_stale = "NEW.at := NEW.at + interval '2 hours'; RETURN NEW";
    let complaint = complaint_about("INSERT ON authentications", "true", never_stale);
    assert!(complaint.await.starts_with("rule 3"));
}
