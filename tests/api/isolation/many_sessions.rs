//! However many live sessions a user has, a request can take their access away.

use sqlx::PgConnection;

use crate::support::tab::{FACTOR_PAGE, Tab};
use crate::support::*;

const BLOCKED: &str = "User blocked.";
const UNKNOWN: &str = "Invalid access token";
const DISMISS: &str = "DELETE /admin/users/$DOCTOR_ID/roles?role_name=DOCTOR";

/// Copies the session that has been exchanged.
async fn copy_session(w: &World, times: u32) {
    let copy = format!(
        "INSERT INTO sessions (id, user_id, client_id, applicant_user_id, applicant_person_id, app_id,
                               connection_id, exchanged_at, expires_at, code_challenge)
         SELECT gen_random_uuid(), user_id, client_id, applicant_user_id, applicant_person_id, app_id,
                connection_id, exchanged_at, expires_at, 'a copy'
         FROM sessions, generate_series(1, {times}) WHERE connection_id IS NOT NULL;
         ANALYZE sessions"
    );
    w.db.execute(&copy).await.unwrap();
}

async fn doctor_with_many_sessions(w: &World, count: u32) -> Tokens {
    let tokens = w.doctor_at_clinic().await;
    copy_session(w, count).await;
    tokens
}

/// PostgreSQL chooses which sessions a request leaves to the job. This puts the real ones among them.
async fn leave_real_sessions(w: &World, reason: &str) {
    assert_eq!(count_ended(w, reason).await, 2_000);
    let revive = "UPDATE sessions SET end_reason = NULL
                  WHERE end_reason IS NOT NULL AND code_challenge IS DISTINCT FROM 'a copy'";
    w.db.execute(revive).await.unwrap();
}

/// No replica can lease the job while the returned connection is open.
async fn pause_the_job(w: &World) -> PgConnection {
    let wait = "CREATE FUNCTION wait() RETURNS trigger LANGUAGE plpgsql AS
                    'BEGIN RETURN CASE WHEN pg_try_advisory_xact_lock_shared(1) THEN NEW END; END';
                CREATE TRIGGER wait BEFORE UPDATE ON session_endings
                    FOR EACH ROW EXECUTE FUNCTION wait()";
    w.db.execute(wait).await.unwrap();
    w.db.hold("SELECT pg_advisory_xact_lock(1)").await
}

async fn finish_the_job(w: &World, pause: PgConnection) {
    drop(pause);
    let is_done = async || w.db.count("session_endings").await == 0;
    until("the job", is_done).await;
}

async fn assert_refused(w: &World, tokens: &Tokens, message: &str) {
    w.whoami(&tokens.access).await.refused(401, message);
    w.refresh(&tokens.refresh, json!({})).await.is(401);
}

async fn count_ended(w: &World, reason: &str) -> i64 {
    let ended = format!("sessions WHERE end_reason = '{reason}'");
    w.db.count(&ended).await
}

#[tokio::test]
async fn a_block_ends_so_many_at_once_and_the_rest_stay_refused_though_it_is_lifted() {
    let w = World::new().await;
    let tokens = doctor_with_many_sessions(&w, 2_000).await;
    let mut tab = Tab::staying(&w, "DOCTOR", json!({})).await;
    let mut is_signed_in = async || {
        let account = tab.go(&w, "/account").await;
        account.text.contains(r#"name="revoke""#)
    };
    assert!(is_signed_in().await);
    let pause = pause_the_job(&w).await;

    w.act_on_user("DOCTOR", "block").await;
    leave_real_sessions(&w, "user_blocked").await;
    w.act_on_user("DOCTOR", "unblock").await;
    assert_refused(&w, &tokens, BLOCKED).await;
    assert!(!is_signed_in().await);
    let later = w.doctor_at_clinic().await;
    w.whoami(&later.access).await.is(200);

    finish_the_job(&w, pause).await;
    assert_refused(&w, &tokens, UNKNOWN).await;
    assert!(!is_signed_in().await);
    w.whoami(&later.access).await.is(200);
}

#[tokio::test]
#[ignore = "ends 25,000 sessions"]
async fn a_dismissal_holds_on_every_replica_and_refuses_no_session_at_another_client() {
    let w = World::new().await;
    let tokens = doctor_with_many_sessions(&w, 25_000).await;
    let login = w.at_front_end("DOCTOR").await;
    let replica = w.replica(&[]).await;
    replica.whoami(&tokens.access).await.is(200);
    let pause = pause_the_job(&w).await;

    w.admin(DISMISS).await.is(204);
    leave_real_sessions(&w, "role_removed").await;
    assert_refused(&replica, &tokens, BLOCKED).await;
    replica.whoami(&login).await.is(200);

    finish_the_job(&w, pause).await;
    assert_refused(&replica, &tokens, UNKNOWN).await;
    replica.whoami(&login).await.is(200);
    assert_eq!(count_ended(&w, "role_removed").await, 25_001);
}

#[tokio::test]
async fn a_new_password_stops_a_login_that_began_with_the_old_one() {
    let w = World::new().await;
    doctor_with_many_sessions(&w, 2_000).await;
    w.require_factor("DOCTOR", json!({"type": "TOTP"})).await;
    let half = w.half_login("DOCTOR", json!({}), "REQUEST_FACTOR").await;
    let _pause = pause_the_job(&w).await;

    let change = w.change_user("DOCTOR", json!({"password": "a new password"}));
    change.await.is(200);
    leave_real_sessions(&w, "password_changed").await;
    let enrol = w.user_action("init_factor", &half, json!({"type": "TOTP"}));
    enrol.await.is(401);
}

#[tokio::test]
async fn a_confidants_sessions_are_refused_and_the_patients_own_are_not() {
    for reason in ["relationship_ended", "administrator"] {
        let w = World::new().await;
        let login = w.login_for_patient("CONFIDANT").await.data(201)["value"].text();
        let tokens = w
            .sign_in_with(&login, "PATIENT_APP", "declaration:read")
            .await;
        copy_session(&w, 2_000).await;
        let own = w
            .sign_in("PATIENT", "PATIENT_APP", "declaration:read")
            .await;
        let pause = pause_the_job(&w).await;

        if reason == "relationship_ended" {
            let ended = json!({"is_active": false});
            w.change_relationship("CONFIDANT", ended).await;
        } else {
            let revoke = "DELETE /admin/users/$CONFIDANT_ID/tokens";
            w.admin(revoke).await.is(204);
        }
        leave_real_sessions(&w, reason).await;
        w.whoami(&tokens.access).await.refused(401, BLOCKED);
        w.whoami(&own.access).await.is(200);
        finish_the_job(&w, pause).await;
        w.whoami(&tokens.access).await.refused(401, UNKNOWN);
        w.whoami(&own.access).await.is(200);
    }
}

#[tokio::test]
async fn one_job_that_finishes_does_not_let_anothers_sessions_in() {
    let w = World::new().await;
    doctor_with_many_sessions(&w, 4_500).await;
    let login = w.at_front_end("DOCTOR").await;
    let pause = pause_the_job(&w).await;
    w.admin(DISMISS).await.is(204);
    let revoke = "DELETE /admin/users/$DOCTOR_ID/tokens";
    w.admin(revoke).await.is(204);

    let leave_only_the_login = "DROP TRIGGER wait ON session_endings;
        UPDATE session_endings SET next_try_at = now() + interval '1 day'
        WHERE end_reason = 'administrator';
        UPDATE sessions SET end_reason = NULL WHERE app_id IS NULL";
    w.db.execute(leave_only_the_login).await.unwrap();
    drop(pause);
    let is_done = async || w.db.count("session_endings").await == 1;
    until("the dismissal's job", is_done).await;
    w.whoami(&login).await.refused(401, BLOCKED);
}

#[tokio::test]
async fn until_the_upgrade_is_finished_the_request_ends_them_all() {
    let w = World::new().await;
    doctor_with_many_sessions(&w, 2_000).await;
    let unfinish = "UPDATE upgrades SET finished_at = NULL";
    w.db.execute(unfinish).await.unwrap();
    let _pause = pause_the_job(&w).await;

    w.admin(DISMISS).await.is(204);
    assert_eq!(count_ended(&w, "role_removed").await, 2_001);
    assert_eq!(w.db.count("session_endings").await, 0);
}

#[tokio::test]
async fn a_clock_that_was_set_back_spares_no_session() {
    let w = World::new().await;
    let tokens = doctor_with_many_sessions(&w, 2_000).await;
    let set_back = "UPDATE sessions SET opened_at = now() + interval '1 h'";
    w.db.execute(set_back).await.unwrap();
    let pause = pause_the_job(&w).await;

    w.admin(DISMISS).await.is(204);
    leave_real_sessions(&w, "role_removed").await;
    assert_refused(&w, &tokens, BLOCKED).await;
    finish_the_job(&w, pause).await;
    assert_refused(&w, &tokens, UNKNOWN).await;
}

#[tokio::test]
async fn a_new_factor_spares_the_browser_that_adds_it_and_the_tokens_of_an_mis() {
    let w = World::new().await;
    let tokens = w.doctor_at_clinic().await;
    let logins = "INSERT INTO sessions (id, user_id, client_id, expires_at, code_challenge)
                  SELECT gen_random_uuid(), user_id, client_id, expires_at, 'a copy'
                  FROM sessions, generate_series(1, 2000) WHERE app_id IS NULL";
    w.db.execute(logins).await.unwrap();
    let other_login = w.at_front_end("DOCTOR").await;
    let (mut tab, _) = Tab::at_account(&w, "DOCTOR").await;
    let pause = pause_the_job(&w).await;

    tab.go(&w, FACTOR_PAGE).await;
    tab.enrol_app(&w).await;
    leave_real_sessions(&w, "factor_changed").await;
    w.whoami(&other_login).await.refused(401, BLOCKED);
    let mut assert_spared = async || {
        w.whoami(&tokens.access).await.is(200);
        let account = tab.go(&w, "/account").await;
        assert!(account.text.contains(r#"name="revoke""#));
    };
    assert_spared().await;
    finish_the_job(&w, pause).await;
    assert_spared().await;
}
