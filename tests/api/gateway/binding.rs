use crate::support::*;

const BOUND: (&str, &str) = ("MITHRIL_BIND_TOKENS", "true");

async fn assert_mismatches(w: &World, count: u32) {
    w.private("GET /metrics")
        .await
        .says(&format!("\nmithril_broker_mismatches_total {count}\n"));
}

#[tokio::test]
async fn another_mis_is_counted_always_and_refused_at_every_interface_on_request() {
    for use_jwt in ["false", "true"] {
        let unbound = World::with(&[("ACCESS_TOKEN_JWT", use_jwt)]).await;
        let bound = unbound
            .replica(&[BOUND, ("ACCESS_TOKEN_JWT", use_jwt)])
            .await;
        let tokens = unbound.doctor_at_clinic().await;
        let refreshed = unbound.refresh(&tokens.refresh, json!({})).await.data(201)["value"].text();
        let calls_with = |w: &World, key: &str| {
            [
                w.gateway("GET /api/declarations").bearer(&tokens.access),
                w.public("GET /clients/$CLINIC_ID").bearer(&refreshed),
                w.private(&format!("GET /admin/tokens/{refreshed}/verify")),
            ]
            .map(|call| call.api_key(&w[key]))
        };
        for w in [&unbound, &bound] {
            for call in calls_with(w, "MIS_API_KEY") {
                call.await.is(200);
            }
            assert_mismatches(w, 0).await;
        }
        for call in calls_with(&unbound, "SECOND_MIS_API_KEY") {
            call.await.is(200);
        }
        for call in calls_with(&bound, "SECOND_MIS_API_KEY") {
            call.await
                .refused(401, "Incorrect API-key!")
                .with("reason", "broker_mismatch");
        }
        assert_mismatches(&unbound, 3).await;
        assert_mismatches(&bound, 3).await;
    }
}

#[tokio::test]
async fn at_a_clinic_with_two_vendors_each_token_keeps_to_its_own() {
    let w = World::with(&[BOUND]).await;
    let secret = w
        .connect("CLINIC", "SECOND_MIS", &w["REDIRECT_URI"])
        .await
        .json["data"]["secret"]
        .text();
    let code = w.code(json!({})).await;
    let token = w
        .exchange(&code, json!({"client_secret": secret}))
        .await
        .data(201)["value"]
        .text();
    let check = |key: &str| {
        w.gateway("GET /api/declarations")
            .bearer(&token)
            .api_key(&w[key])
    };
    check("SECOND_MIS_API_KEY").await.is(200);
    check("MIS_API_KEY")
        .await
        .is(401)
        .with("reason", "broker_mismatch");
    check("CLINIC_SECRET")
        .await
        .is(401)
        .with("reason", "broker_not_configured");
    assert_mismatches(&w, 1).await;
}

#[tokio::test]
async fn a_token_that_no_mis_fetched_is_not_bound() {
    let w = World::with(&[BOUND]).await;
    w.public("GET /oauth/user")
        .bearer(&w.at_front_end("DOCTOR").await)
        .api_key(&w["SECOND_MIS_API_KEY"])
        .await
        .is(200);
    let body = json!({"token": {"client_id": w["CLINIC_ID"], "scope": "declaration:read"}});
    let vouched = w
        .admin("POST /admin/users/$DOCTOR_ID/tokens/access")
        .json(body)
        .await
        .data(201);
    for key in ["MIS_API_KEY", "SECOND_MIS_API_KEY"] {
        w.gateway("GET /api/declarations")
            .bearer(&vouched["value"].text())
            .api_key(&w[key])
            .await
            .is(200);
    }
    assert_mismatches(&w, 0).await;
}
