//! Telling a client, behind the browser's back, that a session has ended.

use std::time::Duration;

use axum::http::{HeaderMap, StatusCode};
use axum::routing::post;
use sqlx::Executor;
use tokio::sync::{mpsc, oneshot};

use crate::support::*;

const ROUTE: &str =
    "/admin/clients/$CLINIC_ID/connections/$CLINIC_CONNECTION_ID/backchannel_logout";
const TIMEOUT: Duration = Duration::from_secs(20);
const ENDINGS_OF_ALL: [&str; 2] = [
    "PATCH /admin/clients/$CLINIC_ID/actions/deactivate_tokens",
    "DELETE /admin/clients/$CLINIC_ID/connections/$CLINIC_CONNECTION_ID",
];

/// The clinic's own endpoint.
struct Endpoint(mpsc::UnboundedReceiver<(String, oneshot::Sender<StatusCode>)>);

impl Endpoint {
    async fn register(w: &World) -> Self {
        let (sender, receiver) = mpsc::unbounded_channel();
        let take = async move |headers: HeaderMap, form: String| {
            assert_eq!(headers["content-type"], "application/x-www-form-urlencoded");
            let (answer, answered) = oneshot::channel();
            sender
                .send((
                    form.strip_prefix("logout_token=").unwrap().to_owned(),
                    answer,
                ))
                .unwrap();
            answered.await.unwrap()
        };
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let uri = json!({"backchannel_logout_uri": format!("http://{}/", listener.local_addr().unwrap())});
        tokio::spawn(
            axum::serve(listener, axum::Router::new().route("/", post(take))).into_future(),
        );
        let connection = w
            .admin(&format!("PUT {ROUTE}"))
            .json(uri.clone())
            .await
            .data(200);
        assert_eq!(merged(connection.clone(), uri), connection);
        Self(receiver)
    }

    async fn next(&mut self) -> (String, oneshot::Sender<StatusCode>) {
        tokio::time::timeout(TIMEOUT, self.0.recv())
            .await
            .unwrap()
            .unwrap()
    }

    /// Returns the token that it answered.
    async fn answer(&mut self, status: u16) -> String {
        let (token, answer) = self.next().await;
        answer.send(StatusCode::from_u16(status).unwrap()).unwrap();
        token
    }
}

async fn until_counted(w: &World, outcome: &str, count: u32) {
    w.until_metric(&format!(
        "mithril_logout_notices_total{{outcome=\"{outcome}\"}} {count}"
    ))
    .await;
}

async fn sign_in(w: &World) -> Value {
    w.openid_tokens(&w.at_front_end("DOCTOR").await, "CLINIC", "openid")
        .await
}

async fn log_out(w: &World, access_token: &str) {
    w.public("POST /auth/logout")
        .bearer(access_token)
        .await
        .is(200);
}

#[tokio::test]
async fn the_token_names_the_session_and_passes_for_nothing_else() {
    let w = World::new().await;
    let mut endpoint = Endpoint::register(&w).await;
    log_out(&w, &w.doctor_at_clinic().await.access).await;
    assert_eq!(w.db.count("logout_notices").await, 0);

    let (mut tab, tokens) = w.openid_sign_in(json!({})).await;
    tab.go(
        &w,
        &format!(
            "/oauth/end_session?id_token_hint={}",
            tokens["id_token"].text()
        ),
    )
    .await
    .is(200);
    let token = endpoint.answer(200).await;
    assert_eq!(
        jsonwebtoken::decode_header(&token).unwrap().typ.unwrap(),
        "logout+jwt"
    );
    let claims = w.verified(&token, "CLINIC").await;
    assert_eq!(keys(&claims), "aud events exp iat iss jti sid sub");
    assert_eq!(
        claims["events"],
        json!({"http://schemas.openid.net/event/backchannel-logout": {}})
    );
    assert_eq!(
        (&claims["sid"], &claims["sub"]),
        (&w.claims(&tokens).await["sid"], &json!(w["DOCTOR_ID"]))
    );
    w.user_info(&json!({"access_token": token})).await.is(401);
    tab.go(&w, &format!("/oauth/end_session?id_token_hint={token}"))
        .await
        .is(400);
}

#[tokio::test]
async fn every_way_in_which_a_session_ends_is_told() {
    let of_a_user = [
        "PATCH /admin/users/$DOCTOR_ID/actions/block",
        "DELETE /admin/users/$DOCTOR_ID",
    ];
    for route in of_a_user.into_iter().chain(ENDINGS_OF_ALL) {
        let w = World::new().await;
        let mut endpoint = Endpoint::register(&w).await;
        let sid = w.claims(&sign_in(&w).await).await["sid"].take();
        assert!(w.admin(route).await.status < 300, "{route}");
        assert_eq!(
            w.verified(&endpoint.answer(204).await, "CLINIC").await["sid"],
            sid,
            "{route}"
        );
    }
}

#[tokio::test]
async fn a_request_that_ends_all_of_a_clients_sessions_does_not_read_them() {
    for route in ENDINGS_OF_ALL {
        let w = World::new().await;
        let mut endpoint = Endpoint::register(&w).await;
        let tokens = sign_in(&w).await;
        let sid = w.claims(&tokens).await["sid"].take();
        let mut holder = w.db.hold("LOCK openid_sessions").await;
        assert!(w.admin(route).await.status < 300, "{route}");
        w.whoami(&tokens["access_token"].text()).await.is(401);
        holder.execute("COMMIT").await.unwrap();
        assert_eq!(
            w.verified(&endpoint.answer(200).await, "CLINIC").await["sid"],
            sid,
            "{route}"
        );
    }
}

/// Until the trigger is dropped, each try at making notices of a mass logout fails at its last
/// step.
async fn stall_mass_logouts(w: &World) {
    let stall = "CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE ''stalled''; END';
                 CREATE TRIGGER stall BEFORE DELETE ON mass_logouts EXECUTE FUNCTION stall()";
    w.db.execute(stall).await.unwrap();
}

#[tokio::test]
async fn a_mass_logout_tells_of_the_sessions_that_it_ended_and_of_no_others() {
    let w = World::new().await;
    let mut endpoint = Endpoint::register(&w).await;
    log_out(&w, &sign_in(&w).await["access_token"].text()).await;
    endpoint.answer(200).await;
    let _without_openid = w.doctor_at_clinic().await;
    let ended = w.claims(&sign_in(&w).await).await["sid"].text();

    stall_mass_logouts(&w).await;
    w.admin(ENDINGS_OF_ALL[0]).await.is(200);
    let _afterwards = sign_in(&w).await;
    w.db.execute("DROP TRIGGER stall ON mass_logouts")
        .await
        .unwrap();
    let _unanswered = endpoint.next().await;
    assert_eq!(
        w.db.texts("SELECT session_id::text FROM logout_notices")
            .await,
        [ended]
    );
    assert_eq!(w.db.count("mass_logouts").await, 0);
}

#[tokio::test]
async fn a_mass_logout_does_not_fall_due_all_at_once() {
    let w = World::new().await;
    let mut endpoint = Endpoint::register(&w).await;
    sign_in(&w).await;
    let crowd = "WITH copies AS (
                     INSERT INTO sessions (id, user_id, client_id, connection_id, exchanged_at, expires_at)
                     SELECT gen_random_uuid(), user_id, client_id, connection_id, exchanged_at, expires_at
                     FROM sessions JOIN openid_sessions ON session_id = id, generate_series(2, 20000)
                     RETURNING id
                 )
                 INSERT INTO openid_sessions (session_id) TABLE copies";
    w.db.execute(crowd).await.unwrap();
    w.admin(ENDINGS_OF_ALL[0]).await.is(200);
    let _unanswered = endpoint.next().await;
    let last_due =
        "SELECT max(next_try_at - (expires_at - interval '1 day'))::text FROM logout_notices";
    assert_eq!(w.db.texts(last_due).await, ["00:01:40"]);
}

#[tokio::test]
async fn deleting_a_user_loses_no_notice_that_was_yet_to_be_made() {
    for route in ENDINGS_OF_ALL {
        let w = World::new().await;
        let mut endpoint = Endpoint::register(&w).await;
        let sid = w.claims(&sign_in(&w).await).await["sid"].take();
        stall_mass_logouts(&w).await;
        assert!(w.admin(route).await.status < 300, "{route}");
        w.admin("DELETE /admin/users/$DOCTOR_ID").await.is(204);
        assert_eq!(
            w.verified(&endpoint.answer(200).await, "CLINIC").await["sid"],
            sid,
            "{route}"
        );
    }
}

#[tokio::test]
async fn a_notice_is_sent_again_until_it_is_judged_and_follows_a_fixed_address() {
    let w = World::new().await;
    let mut broken = Endpoint::register(&w).await;
    log_out(&w, &sign_in(&w).await["access_token"].text()).await;
    let (first, answer) = broken.next().await;
    let mut fixed = Endpoint::register(&w).await;
    answer.send(StatusCode::SERVICE_UNAVAILABLE).unwrap();
    assert_ne!(fixed.answer(200).await, first);
    until_counted(&w, "postponed", 1).await;
    until_counted(&w, "sent", 1).await;

    log_out(&w, &sign_in(&w).await["access_token"].text()).await;
    fixed.answer(400).await;
    until_counted(&w, "refused", 1).await;
}

#[tokio::test]
async fn a_notice_that_no_one_takes_is_dropped_after_a_day() {
    let w = World::new().await;
    let mut endpoint = Endpoint::register(&w).await;
    log_out(&w, &sign_in(&w).await["access_token"].text()).await;
    endpoint.answer(404).await;
    until_counted(&w, "postponed", 1).await;
    assert_eq!(w.db.count("logout_notices").await, 1);
    w.clock.advance(25 * 3600);
    w.server.purge().await.unwrap();
    assert_eq!(w.db.count("logout_notices").await, 0);
}

#[tokio::test]
async fn only_an_administrator_sets_the_address() {
    let w = World::new().await;
    w.allow_doctor("connection:write").await;
    let owner = w
        .sign_in("DOCTOR", "CLINIC", "connection:write")
        .await
        .access;
    let uri = json!({"backchannel_logout_uri": "https://mis.example/logout"});
    w.via_mis(&format!("PUT {ROUTE}"), &owner)
        .json(uri.clone())
        .await
        .is(403);
    let with_redirect = merged(uri.clone(), json!({"redirect_uri": w["REDIRECT_URI"]}));
    let own = w.via_mis(
        "PATCH /clients/$CLINIC_ID/connections/$CLINIC_CONNECTION_ID",
        &owner,
    );
    own.json(with_redirect.clone())
        .await
        .invalid(&["backchannel_logout_uri"]);
    w.change_connection(with_redirect)
        .await
        .invalid(&["backchannel_logout_uri"]);

    let set = |body| w.admin(&format!("PUT {ROUTE}")).json(body);
    set(json!({"backchannel_logout_uri": "http://mis.example/"}))
        .await
        .invalid(&["backchannel_logout_uri"]);
    set(uri).await.is(200);
    assert_eq!(
        w.admin(&format!("DELETE {ROUTE}"))
            .await
            .data(200)
            .get("backchannel_logout_uri"),
        None
    );
}
