//! What one user's locks, faults and floods do to the others in a batch or in the pool.

use sqlx::Executor;

use crate::support::servers::link::Link;
use crate::support::*;

fn all(calls: impl IntoIterator<Item = Call>) -> impl Future<Output = Vec<Reply>> {
    join_all(calls.into_iter().map(IntoFuture::into_future))
}

/// The patient approves, exchanges, refreshes and signs in, and an administrator blocks someone.
async fn assert_others_are_served(w: &World) {
    let tokens = w.sign_in("PATIENT", "PATIENT_APP", "person:read").await;
    let refresh = w.refresh(&tokens.refresh, w.credentials("PATIENT_APP"));
    refresh.await.is(201);
    w.login("PATIENT", json!({})).await.is(201);
    w.act_on_user("CONFIDANT", "block").await;
}

#[tokio::test]
async fn a_user_who_is_being_deleted_holds_up_no_other_grant_and_is_then_unknown() {
    let w = World::new().await;
    let (tokens, code) = (w.doctor_at_clinic().await, w.code(json!({})).await);
    let delete = w.expand("DELETE FROM users WHERE id = '$DOCTOR_ID'");
    let mut holder = w.db.hold(&delete).await;
    let own = || {
        all([
            w.refresh(&tokens.refresh, json!({})),
            w.exchange(&code, json!({})),
        ])
    };

    let (replies, ()) = tokio::join!(own(), assert_others_are_served(&w));
    assert_eq!([replies[0].status, replies[1].status], [503, 503]);

    let commit = async {
        assert_others_are_served(&w).await;
        holder.execute("COMMIT").await.unwrap();
    };
    let (replies, ()) = tokio::join!(own(), commit);
    let reasons = replies.iter().map(|reply| &reply.json["error"]["reason"]);
    assert!(reasons.eq(["token_invalid", "code_unknown"]), "{replies:?}");
}

#[tokio::test]
async fn a_grant_that_the_database_refuses_fails_no_other_in_its_batch() {
    let w = World::new().await;
    let good = w.doctor_at_clinic().await;
    let bad = w.sign_in("DOCTOR", "CLINIC", "employee:read").await;
    let refuse = "ALTER TABLE tokens ADD CHECK (scope <> 'employee:read') NOT VALID";
    w.db.execute(refuse).await.unwrap();
    let (link, w) = Link::with_replica(&w, &[]).await;
    link.delay(20);

    let is_bad = |number: usize| number % 8 == 3;
    let token = |number| if is_bad(number) { &bad } else { &good };
    let replies = all((0..17).map(|number| w.refresh(&token(number).refresh, json!({})))).await;
    for (number, reply) in replies.into_iter().enumerate() {
        reply.is(if is_bad(number) { 500 } else { 201 });
    }
}

#[tokio::test]
async fn a_row_that_cannot_be_read_fails_no_other_decision() {
    let w = World::new().await;
    let good = w.doctor_at_clinic().await.access;
    let bad = w.sign_in("DOCTOR", "CLINIC", "employee:read").await.access;
    let spoil = "UPDATE tokens SET name = 'made_up' WHERE scope = 'employee:read'";
    w.db.execute(spoil).await.unwrap();
    let (link, w) = Link::with_replica(&w, &[]).await;
    link.delay(20);

    let replies = all([&good, &good, &bad, &good].map(|token| w.whoami(token))).await;
    let statuses: Vec<_> = replies.iter().map(|reply| reply.status).collect();
    assert_eq!(statuses, [200, 200, 500, 200]);
}

#[tokio::test]
async fn however_many_requests_wait_for_one_user_they_hold_a_quarter_of_the_pool() {
    let w = World::new().await;
    let login = w.at_front_end("DOCTOR").await;
    let kinds: [&dyn Fn() -> Call; 4] = [
        &|| w.approve(&login, json!({})),
        &|| w.login("DOCTOR", json!({})),
        &|| w.admin("PATCH /admin/users/$DOCTOR_ID/actions/unblock"),
        &|| w.admin("DELETE /admin/users/$DOCTOR_ID/apps"),
    ];
    for call in kinds {
        let lock = w.expand("SELECT FROM users WHERE id = '$DOCTOR_ID' FOR UPDATE");
        let mut holder = w.db.hold(&lock).await;
        let meanwhile = async {
            w.db.until_waiting(2).await;
            assert_others_are_served(&w).await;
            assert_eq!(w.db.waiting_for_locks().await, 2);
            holder.execute("COMMIT").await.unwrap();
        };
        let (replies, ()) = tokio::join!(all((0..12).map(|_| call())), meanwhile);
        assert!(replies.iter().any(|reply| reply.status < 300));
    }
}

/// Each has the doctor's role at the clinic. Returns their login tokens.
async fn crowd(w: &World, size: usize) -> Vec<String> {
    let add = format!(
        "WITH added AS (
             INSERT INTO users (email)
             SELECT gen_random_uuid() || '@crowd.example' FROM generate_series(1, {size})
             RETURNING id
         )
         INSERT INTO user_roles (user_id, client_id, role_id)
         SELECT added.id, client_id, role_id FROM added, user_roles
         WHERE user_id = '$DOCTOR_ID' AND client_id = '$CLINIC_ID'
         RETURNING user_id::text"
    );
    let body = json!({"token": {"client_id": w["FRONT_END_ID"], "scope": "app:authorize"}});
    let mut logins = Vec::new();
    for id in w.db.texts(&w.expand(&add)).await {
        let vouch = w.admin(&format!("POST /admin/users/{id}/tokens/access"));
        logins.push(vouch.json(body.clone()).await.data(201)["value"].text());
    }
    logins
}

#[tokio::test]
async fn the_users_of_a_locked_client_leave_room_in_the_pool_and_in_the_batches() {
    let w = World::new().await;
    let logins = crowd(&w, 12).await;
    let lock = w.expand("SELECT FROM clients WHERE id = '$CLINIC_ID' FOR UPDATE");
    let mut holder = w.db.hold(&lock).await;
    let meanwhile = async {
        w.db.until_waiting(6).await;
        assert_others_are_served(&w).await;
        assert_eq!(w.db.waiting_for_locks().await, 6);
        holder.execute("COMMIT").await.unwrap();
    };
    let approvals = all(logins.iter().map(|login| w.approve(login, json!({}))));
    let (replies, ()) = tokio::join!(approvals, meanwhile);
    assert!(replies.iter().any(|reply| reply.status == 201));
}

#[tokio::test]
async fn a_batch_of_openid_approvals_takes_no_more_round_trips_than_one() {
    let w = World::new().await;
    let logins = crowd(&w, 24).await;
    let (link, w) = Link::with_replica(&w, &[]).await;
    let approve = |login: &String| w.approve(login, json!({"scope": "openid"}));
    let round_trips = || link.round_trips("BEGIN; SET LOCAL", "COMMIT");
    approve(&logins[0]).await.is(201);
    let alone = round_trips();

    link.delay(20);
    for reply in all(logins.iter().map(approve)).await {
        reply.is(201);
    }
    let batches = "(SELECT DISTINCT xmin::text FROM openid_sessions) batches";
    assert!(w.db.count(batches).await <= 8);
    assert!((10..=alone).contains(&round_trips()));
}

#[tokio::test]
async fn one_accounts_flood_of_approvals_stays_out_of_the_queue_and_of_the_pool() {
    let w = World::new().await;
    let login = w.at_front_end("DOCTOR").await;
    let (link, w) = Link::with_replica(&w, &[]).await;
    link.delay(2);
    let flood = all((0..100).map(|_| w.approve(&login, json!({}))));
    let granted = async || w.db.count("sessions WHERE app_id IS NOT NULL").await;
    let stranger = async {
        until("the flood to begin", async || granted().await > 0).await;
        let login = w.login("PATIENT", json!({})).await.data(201)["value"].text();
        w.sign_in_with(&login, "PATIENT_APP", "person:read").await;
        granted().await
    };
    let (_, granted_before_the_stranger) = tokio::join!(flood, stranger);
    assert!(granted_before_the_stranger < 50);
}

#[tokio::test]
async fn one_mis_cannot_fill_the_queue_of_decisions() {
    let w = World::new().await;
    let token = w.doctor_at_clinic().await.access;
    let other = w.sign_in("PATIENT", "PATIENT_APP", "person:read").await;
    let (link, w) = Link::with_replica(&w, &[]).await;
    link.set_frozen(true);
    let flood = all((0..450).map(|_| w.whoami(&token)));
    let stranger = async {
        let none = "mithril_refusals_total{reason=\"overloaded\"} 0";
        let is_shedding = async || !w.private("GET /metrics").await.text.contains(none);
        until("the flood to be shed", is_shedding).await;
        let call = w.public("GET /oauth/user").bearer(&other.access);
        let thaw = async { link.set_frozen(false) };
        tokio::join!(call.into_future(), thaw).0.is(200);
    };
    let (replies, ()) = tokio::join!(flood, stranger);
    let shed = replies.iter().find(|reply| reply.status == 503).unwrap();
    assert!(shed.text.contains("too many requests under way"));
}

#[tokio::test]
async fn a_statement_whose_caller_has_hung_up_is_cancelled() {
    let w = World::new().await;
    let endless = "CREATE FUNCTION endless() RETURNS trigger LANGUAGE plpgsql AS $$
                       BEGIN
                           LOOP
                               BEGIN PERFORM pg_sleep(60); EXCEPTION WHEN query_canceled THEN END;
                           END LOOP;
                       END $$;
                   CREATE TRIGGER endless BEFORE INSERT ON roles EXECUTE FUNCTION endless()";
    w.db.execute(endless).await.unwrap();
    let sleepers = "pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'";
    let role = json!({"role": {"name": "NEW", "scope": "a:b"}});
    tokio::select! {
        reply = w.admin("POST /admin/roles").json(role).into_future() => panic!("{reply:?}"),
        () = until("it to run", async || w.db.count(sleepers).await == 1) => {}
    }
    until("it to end", async || w.db.count(sleepers).await == 0).await;
}
