//! Approvals that arrive together share a transaction, and each still gets its own answer.

use sqlx::Executor;

use crate::support::*;

/// Holds an approval up for each of the two workers, so that `calls` gather behind them.
async fn as_one_batch(w: &World, calls: Vec<Call>) -> Vec<Reply> {
    let login = w.at_front_end("CONFIDANT").await;
    let mut holder = w.db.hold("LOCK roles").await;
    let blocker = async |ahead| {
        w.db.until_waiting(ahead).await;
        w.approve(&login, json!({"scope": "no:such"})).await.is(403)
    };
    let together = async {
        w.db.until_waiting(2).await;
        let all_queued = format!("mithril_approvals_waiting {}", calls.len());
        let release = async {
            w.until_metric(&all_queued).await;
            holder.execute("COMMIT").await.unwrap();
        };
        tokio::join!(
            join_all(calls.into_iter().map(IntoFuture::into_future)),
            release
        )
        .0
    };
    tokio::join!(blocker(0), blocker(1), together).2
}

fn for_patient_app(w: &World, login: &str) -> Call {
    w.approve(
        login,
        json!({"client_id": w["PATIENT_APP_ID"], "scope": "person:read"}),
    )
}

#[tokio::test]
async fn each_gets_its_own_code_or_refusal_and_its_own_place_in_the_records() {
    let w = World::new().await;
    let [doctor, patient, admin] = ["DOCTOR", "PATIENT", "ADMIN"].map(|user| w.at_front_end(user));
    let (doctor, patient, admin) = (doctor.await, patient.await, admin.await);
    let calls = [
        (
            "no-client",
            w.approve(&doctor, json!({"client_id": NOTHING})),
        ),
        ("no-role", w.approve(&admin, json!({}))),
        ("patient", for_patient_app(&w, &patient)),
        (
            "doctor",
            w.approve(&doctor, json!({"scope": "employee:read"})),
        ),
        (
            "doctor-again",
            w.approve(&doctor, json!({"scope": "declaration:read"})),
        ),
    ];
    let named =
        calls.map(|(name, call)| call.header("x-request-id", name).header("user-agent", name));
    let mut replies = as_one_batch(&w, named.into()).await.into_iter();

    replies.next().unwrap().refused(401, "Invalid client id.");
    replies
        .next()
        .unwrap()
        .refused(401, "Scope is not allowed by user role.");
    let granted = [
        ("patient", "PATIENT", "PATIENT_APP", "person:read"),
        ("doctor", "DOCTOR", "CLINIC", "employee:read"),
        ("doctor-again", "DOCTOR", "CLINIC", "declaration:read"),
    ];
    for (reply, (name, user, client, scope)) in replies.zip(granted) {
        let code = reply.data(201);
        let token = w
            .exchange(&code["value"].text(), w.credentials(client))
            .await
            .data(201);
        assert_eq!(
            [&token["user_id"], &token["details"]["scope"]],
            [w.of(user, "ID"), scope]
        );
        let (user_id, app_id) = (w.of(user, "ID"), code["details"]["app_id"].text());
        let records = format!(
            "audit_events e, session_origins o, sessions s, apps a
             WHERE e.request_id = '{name}' AND e.actor_id = '{user_id}' AND e.subject_id = a.id
               AND e.details #>> '{{after,scope}}' = '{scope}'
               AND o.user_agent = '{name}' AND s.id = o.session_id AND s.app_id = a.id
               AND a.id = '{app_id}' AND a.user_id = '{user_id}'"
        );
        assert_eq!(w.db.count(&records).await, 1, "{name}");
    }
    let transactions =
        "SELECT DISTINCT xmin::text FROM audit_events WHERE request_id ~ 'patient|doctor'";
    assert_eq!(
        w.db.texts(transactions).await.len(),
        2,
        "a user's second approval goes by itself"
    );
}

#[tokio::test]
async fn a_locked_user_holds_no_one_else_up_and_is_judged_once_the_lock_is_gone() {
    let w = World::new().await;
    let (doctor, patient) = (
        w.at_front_end("DOCTOR").await,
        w.at_front_end("PATIENT").await,
    );
    let id = &w["DOCTOR_ID"];
    let take_role = format!(
        "SELECT FROM users WHERE id = '{id}' FOR NO KEY UPDATE; DELETE FROM user_roles WHERE user_id = '{id}'"
    );
    let mut holder = w.db.hold(&take_role).await;
    let meanwhile = async {
        w.db.until_waiting(1).await;
        for_patient_app(&w, &patient).await.is(201);
        holder.execute("COMMIT").await.unwrap();
    };
    let (reply, ()) = tokio::join!(w.approve(&doctor, json!({})).into_future(), meanwhile);
    reply.refused(401, "Scope is not allowed by user role.");
}

#[tokio::test]
async fn one_that_the_database_refuses_does_not_fail_the_others() {
    let w = World::new().await;
    let (doctor, patient) = (
        w.at_front_end("DOCTOR").await,
        w.at_front_end("PATIENT").await,
    );
    w.db.execute("ALTER TABLE tokens ADD CHECK (scope <> 'person:read') NOT VALID")
        .await
        .unwrap();
    let replies = as_one_batch(
        &w,
        vec![for_patient_app(&w, &patient), w.approve(&doctor, json!({}))],
    )
    .await;
    assert_eq!([replies[0].status, replies[1].status], [500, 201]);
    assert_eq!(
        w.db.count(&format!("apps WHERE user_id = '{}'", w["PATIENT_ID"]))
            .await,
        0
    );
}
