//! Code exchange and refresh on eHealth's own route.

use crate::support::*;

const MISMATCH: &str = "The redirection URI provided does not match a pre-registered value.";
const USED: &str = "Token has already been used.";

#[tokio::test]
async fn a_code_yields_both_tokens() {
    let w = World::new().await;
    let reply = w.exchange(&w.code(json!({})).await, json!({})).await;
    assert_eq!(keys(&reply.json), "data meta");
    let Tokens {
        access,
        refresh,
        data,
    } = reply.data(201).into();
    assert_eq!(
        (&data["name"], &data["user_id"]),
        (&json!("access_token"), &json!(w["DOCTOR_ID"]))
    );
    assert_eq!(data["user"], json!({"person_id": w["DOCTOR_PERSON_ID"]}));
    let details = json!({
        "scope": CLINIC_SCOPE, "refresh_token": refresh, "redirect_uri": w["REDIRECT_URI"], "grant_type": "authorization_code",
        "client_id": w["CLINIC_ID"], "app_id": w.admin("GET /admin/apps").await.entries(1)[0]["id"],
    });
    assert_eq!(data["details"], details);
    assert_eq!(
        w.admin("GET /admin/tokens?name=authorization_code")
            .await
            .entries(1)[0]["details"]["used"],
        true
    );
    w.via_mis("GET /clients/$CLINIC_ID/connections", &access)
        .await
        .entries(1);
}

#[tokio::test]
async fn the_checks_answer_in_order_and_a_refusal_spends_nothing() {
    let w = World::new().await;
    let code = w
        .code(json!({"code_challenge": CHALLENGE, "code_challenge_method": "S256"}))
        .await;
    w.block_client("PHARMACY", true).await;
    let mut fields = json!({"grant_type": null, "code": "", "client_id": "", "client_secret": " ", "redirect_uri": "", "scope": "x"});
    let mut fix = |changes| {
        fields = merged(fields.take(), changes);
        w.exchange("", fields.clone())
    };
    fix(json!({}))
        .await
        .refused(422, "Request must include grant_type.");
    fix(json!({"grant_type": "password"}))
        .await
        .refused(401, "Grant type not allowed.")
        .with("type", "invalid_grant");
    let blank = fix(json!({"grant_type": "authorization_code"}))
        .await
        .refused(422, "can't be blank");
    blank.invalid(&["code", "client_id", "client_secret", "redirect_uri"]);
    let anothers_secret = json!({"code": 299383828, "client_id": w["PHARMACY_ID"], "client_secret": w["CLINIC_SECRET"], "redirect_uri": "https://x.example"});
    fix(anothers_secret)
        .await
        .refused(401, "Invalid client id or secret.")
        .with("type", "invalid_client");
    fix(w.credentials("PHARMACY"))
        .await
        .refused(401, "Client is blocked");
    fix(w.credentials("PATIENT_APP"))
        .await
        .refused(401, "Token not found.")
        .with("type", "token_not_found");
    fix(json!({"code": code}))
        .await
        .refused(401, "Token not found or expired.")
        .with("type", "invalid_grant");
    fix(w.credentials("CLINIC"))
        .await
        .refused(401, MISMATCH)
        .with("type", "invalid_client");
    fix(json!({"redirect_uri": w["REDIRECT_URI"]}))
        .await
        .is(401)
        .with("type", "invalid_grant");
    fix(json!({"code_verifier": VERIFIER.replace('d', "e")}))
        .await
        .is(401)
        .with("reason", "pkce_failed");
    fix(json!({"code_verifier": VERIFIER}))
        .await
        .is(422)
        .with("reason", "scope_empty");
    let token = fix(json!({"scope": "patients:view declaration:read "}))
        .await
        .data(201);
    assert_eq!(token["details"]["scope"], "declaration:read");
    w.clock.advance(301);
    fix(json!({})).await.refused(401, USED);
}

#[tokio::test]
async fn a_code_dies_with_time_its_user_or_its_approval() {
    let w = World::new().await;
    let code = w.code(json!({})).await;
    w.exchange(&code, json!({"code_verifier": VERIFIER}))
        .await
        .is(401)
        .with("reason", "pkce_failed");
    w.act_on_user("DOCTOR", "block").await;
    w.exchange(&code, json!({}))
        .await
        .refused(401, "User blocked.");
    w.act_on_user("DOCTOR", "unblock").await;
    w.exchange(&code, json!({}))
        .await
        .is(401)
        .with("reason", "session_ended");

    let code = w.code(json!({})).await;
    w.admin("DELETE /admin/users/$DOCTOR_ID/apps").await.is(204);
    w.code(json!({})).await;
    w.exchange(&code, json!({}))
        .await
        .refused(401, "Resource owner revoked access for the client.");
    w.clock.advance(300);
    w.exchange(&code, json!({"redirect_uri": "x"}))
        .await
        .refused(401, "Token expired.")
        .with("type", "token_expired");
}

#[tokio::test]
async fn the_redirect_uri_must_be_the_codes_and_that_connections() {
    let w = World::with(&[("MITHRIL_REDIRECT_MATCH", "prefix")]).await;
    w.change_connection(json!({"redirect_uri": "https://mis.example"}))
        .await
        .is(200);
    let rival = w
        .connect("CLINIC", "SECOND_MIS", "https://second.example")
        .await
        .data(201);
    let page = json!({"redirect_uri": "https://mis.example/a/b/"});
    let code = w.code(page.clone()).await;
    w.exchange(&code, json!({"redirect_uri": "https://mis.example"}))
        .await
        .refused(401, MISMATCH)
        .hints("the same");
    w.exchange(
        &code,
        merged(page.clone(), json!({"client_secret": rival["secret"]})),
    )
    .await
    .refused(401, MISMATCH);
    w.exchange(&code, page).await.is(201);
}

#[tokio::test]
async fn one_of_twenty_parallel_exchanges_over_two_replicas_wins() {
    let w = World::new().await;
    let replicas = [&w, &w.replica(&[]).await];
    for round in 1..=5 {
        let code = w.code(json!({})).await;
        let replies =
            join_all((0..20).map(|n| replicas[n % 2].exchange(&code, json!({})).into_future()))
                .await;
        let (mut won, lost): (Vec<_>, Vec<_>) =
            replies.into_iter().partition(|reply| reply.status == 201);
        assert_eq!(won.len(), 1);
        lost.into_iter()
            .for_each(|reply| drop(reply.refused(401, USED)));
        w.whoami(&Tokens::from(won.remove(0).data(201)).access)
            .await
            .is(200);
        assert_eq!(
            w.db.count("tokens WHERE name = 'refresh_token'").await,
            round
        );
    }
}

#[tokio::test]
async fn grants_that_share_a_batch_each_get_their_own_answer() {
    let w = World::new().await;
    let scopes = [
        "client:read",
        "declaration:read",
        "employee:read",
        "otp:read",
        "otp:write",
        "drugs:read",
    ];
    let codes = join_all(scopes.map(|scope| w.code(json!({"scope": scope})))).await;
    let old = w.doctor_at_clinic().await;
    let calls = codes.iter().flat_map(|code| {
        [
            w.exchange(code, json!({})),
            w.exchange("no", json!({})),
            w.refresh(&old.refresh, json!({})),
        ]
    });
    let replies = join_all(calls.map(Call::into_future)).await;
    for (reply, scope) in replies.into_iter().zip(
        scopes
            .into_iter()
            .flat_map(|scope| [Some(scope), None, Some(CLINIC_SCOPE)]),
    ) {
        let Some(scope) = scope else {
            reply.refused(401, "Token not found.");
            continue;
        };
        let verify = format!(
            "GET /admin/tokens/{}/verify",
            reply.data(201)["value"].text()
        );
        assert_eq!(
            w.private(&verify)
                .api_key(&w["MIS_API_KEY"])
                .await
                .data(200)["details"]["scope"],
            scope
        );
    }
}

#[tokio::test]
async fn only_a_late_authenticated_replay_ends_the_session() {
    let w = World::new().await;
    let code = w.code(json!({})).await;
    let tokens = Tokens::from(w.exchange(&code, json!({})).await.data(201));
    w.exchange(&code, json!({})).await.refused(401, USED);
    w.clock.advance(11);
    w.exchange(&code, json!({"client_secret": "wrong"}))
        .await
        .is(401);
    w.exchange(&code, w.credentials("PHARMACY")).await.is(401);
    w.whoami(&tokens.access).await.is(200);
    w.exchange(&code, json!({})).await.refused(401, USED);
    w.whoami(&tokens.access)
        .await
        .refused(401, "Invalid access token");
    w.refresh(&tokens.refresh, json!({}))
        .await
        .refused(401, "Invalid access token");
}

#[tokio::test]
async fn a_refresh_token_is_reusable_and_each_use_writes_one_row() {
    let w = World::new().await;
    let first = w.doctor_at_clinic().await;
    w.clock.advance(3600);
    w.whoami(&first.access)
        .await
        .refused(401, "Invalid access token");
    let before = w.db.count("tokens").await;
    for _ in 0..3 {
        let next = Tokens::from(
            w.refresh(&first.refresh, json!({}))
                .bearer(&first.access)
                .await
                .data(201),
        );
        assert_eq!(
            (&next.refresh, &next.data["details"]["scope"]),
            (&first.refresh, &json!(CLINIC_SCOPE))
        );
        w.whoami(&next.access).await.is(200);
    }
    assert_eq!(w.db.count("tokens").await, before + 3);
}

#[tokio::test]
async fn a_refresh_is_refused_for_each_cause() {
    let w = World::new().await;
    let tokens = w.doctor_at_clinic().await;
    let rival = w
        .connect("CLINIC", "SECOND_MIS", &w["REDIRECT_URI"])
        .await
        .data(201);
    let refresh = |changes| w.refresh(&tokens.refresh, changes);
    refresh(json!({"refresh_token": ""}))
        .await
        .invalid(&["refresh_token"]);
    refresh(json!({"client_secret": "wrong"}))
        .await
        .refused(401, "Invalid client id or secret.");
    refresh(json!({"refresh_token": "unknown"}))
        .await
        .refused(401, "Invalid access token");
    refresh(json!({"refresh_token": tokens.access}))
        .await
        .refused(401, "Invalid access token");
    w.exchange(&tokens.refresh, json!({}))
        .await
        .refused(401, "Token not found.");
    refresh(w.credentials("PHARMACY"))
        .await
        .refused(401, "Token not found or expired.");
    refresh(json!({"client_secret": rival["secret"]}))
        .await
        .refused(401, "Token not found or expired.");
    w.act_on_user("DOCTOR", "block").await;
    refresh(json!({})).await.refused(401, "User blocked.");
    w.clock.advance(14 * 86_400);
    refresh(json!({})).await.refused(401, "Token expired.");
    w.block_client("CLINIC", true).await;
    refresh(json!({})).await.refused(401, "Client is blocked");
}

#[tokio::test]
async fn a_refresh_drops_what_the_role_or_the_type_no_longer_allows() {
    let w = World::new().await;
    let tokens = w.doctor_at_clinic().await;
    let refresh = || w.refresh(&tokens.refresh, json!({}));
    w.change_stock(
        "role",
        "DOCTOR",
        json!({"scope": "client:read declaration:read employee:read"}),
    )
    .await;
    w.via_mis("GET /clients/$CLINIC_ID/connections", &tokens.access)
        .await
        .is(200);
    assert_eq!(
        refresh().await.data(201)["details"]["scope"],
        "client:read declaration:read"
    );
    w.change_stock("client_type", "MSP", json!({"scope": "declaration:read"}))
        .await;
    assert_eq!(
        refresh().await.data(201)["details"]["scope"],
        "declaration:read"
    );
    w.change_stock("client_type", "MSP", json!({"scope": "employee:read"}))
        .await;
    refresh().await.is(422).with("reason", "scope_empty");
}

#[tokio::test]
async fn a_refresh_counts_every_role_as_it_is_now_whoever_edited_it() {
    let w = World::new().await;
    w.allow_doctor("a b c").await;
    let tokens = w.sign_in("DOCTOR", "CLINIC", "a b c").await;
    let refreshed =
        async || w.refresh(&tokens.refresh, json!({})).await.data(201)["details"]["scope"].take();
    let edit = async |role: &str, scope: &str| {
        let change = format!("UPDATE roles SET scope = '{scope}' WHERE name = '{role}'");
        w.db.execute(&change).await.unwrap();
    };
    w.admin("POST /admin/roles")
        .json(json!({"role": {"name": "SCRIBE", "scope": "c"}}))
        .await
        .is(201);
    w.give_role("DOCTOR", "CLINIC", "SCRIBE").await;
    assert_eq!(refreshed().await, "a b c");
    edit("DOCTOR", "a").await;
    assert_eq!(refreshed().await, "a c");
    // The API takes none of these, but the database does.
    edit("SCRIBE", "\\x62 \\ ґ\tb  b").await;
    assert_eq!(refreshed().await, "a b");
    edit("SCRIBE", "").await;
    assert_eq!(refreshed().await, "a");
    edit("SCRIBE", "c").await;
    assert_eq!(refreshed().await, "a c");

    // More lists than a replica keeps.
    for n in 0..210 {
        let scope = ["b", "c"][n % 2];
        edit("SCRIBE", &format!("{scope} other_{n}")).await;
        assert_eq!(refreshed().await, format!("a {scope}"), "edit {n}");
    }
}

#[tokio::test]
async fn long_scope_lists_are_stored_with_lz4_unless_the_database_is_set_otherwise() {
    let scope = (0..200)
        .map(|n| format!("resource_{n}:read"))
        .collect::<Vec<_>>()
        .join(" ");
    let w = World::new().await;
    w.allow_doctor(&scope).await;
    let methods = "SELECT DISTINCT pg_column_compression(scope) FROM tokens WHERE length(scope) > 3000 ORDER BY 1";
    w.sign_in("DOCTOR", "CLINIC", &scope).await;
    let has_lz4 = w
        .db
        .count("pg_settings WHERE name = 'default_toast_compression' AND 'lz4' = ANY (enumvals)")
        .await
        == 1;
    assert_eq!(
        w.db.texts(methods).await,
        [if has_lz4 { "lz4" } else { "pglz" }]
    );

    w.db.execute("DELETE FROM tokens").await.unwrap();
    w.db.alter("SET default_toast_compression = pglz").await;
    w.replica(&[])
        .await
        .sign_in("DOCTOR", "CLINIC", &scope)
        .await;
    assert_eq!(w.db.texts(methods).await, ["pglz"]);
}
