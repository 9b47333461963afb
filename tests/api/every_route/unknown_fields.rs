//! No input is dropped in silence: a mistake is refused, and anything else that is not read is
//! listed.

use crate::support::routes::{Route, routes};
use crate::support::*;

/// The route with good enough credentials to get past its guard, if a token or the service key is
/// all it takes.
fn call(w: &World, route: &Route, query: &str, token: &str) -> Call {
    let line = format!("{}?{query}", route.filled());
    if route.is_private {
        w.admin(&line)
    } else {
        w.public(&line).bearer(token)
    }
}

/// `email` becomes `meail`.
fn with_letters_swapped(name: &str) -> String {
    format!("{}{}{}", &name[1..2], &name[..1], &name[2..])
}

#[tokio::test]
async fn every_route_reports_an_unknown_parameter() {
    let w = World::new().await;
    let token = w.admin_token().await;
    let mut unreached = Vec::new();
    // The gateway's query is the proxy's business, and a logout would end the token.
    let routes = routes(&w).await;
    for route in routes
        .iter()
        .filter(|route| !route.name.contains("/gateway/check") && route.name != "POST /auth/logout")
    {
        let reply = call(&w, route, "colour=red", &token).await;
        if reply.header("x-ignored-fields").is_empty() {
            assert!(
                [401, 403].contains(&reply.status),
                "{}: {}",
                route.name,
                reply.text
            );
            unreached.push(&route.name);
        } else {
            reply.ignored(&["colour"]);
        }
    }
    // Those of a patient, of a trusted app, of a front end, and of a login that is under way.
    assert_eq!(unreached.len(), 12, "{unreached:?}");
}

#[tokio::test]
async fn every_filter_and_field_of_the_administration_is_refused_when_misspelt() {
    let w = World::new().await;
    let mut tried = 0;
    for route in routes(&w)
        .await
        .iter()
        .filter(|route| route.is_private && route.name.contains(" /admin/"))
    {
        let parameters = route.operation["parameters"].as_array().unwrap();
        let filters = parameters
            .iter()
            .filter(|one| one["in"] == "query")
            .map(|one| one["name"].text());
        let mut attempts: Vec<_> = filters
            .map(|name| {
                (
                    call(&w, route, &format!("{}=1", with_letters_swapped(&name)), ""),
                    name,
                )
            })
            .collect();

        let body =
            &route.operation["requestBody"]["content"]["application/json"]["schema"]["properties"];
        let top = body.as_object().cloned().unwrap_or_default();
        let wrapper = top.keys().find(|key| top[*key].get("properties").is_some());
        for name in wrapper
            .map_or(Some(&top), |key| top[key]["properties"].as_object())
            .unwrap()
            .keys()
        {
            let fields = json!({with_letters_swapped(name): "1"});
            let body = wrapper.map_or(fields.clone(), |key| json!({key: fields}));
            attempts.push((call(&w, route, "", "").json(body), name.clone()));
        }
        for (attempt, meant) in attempts.into_iter().filter(|(_, name)| name.len() > 3) {
            // A change to a connection refuses every other key, in words of its own.
            let words = if route.name.ends_with("connections/{id}") {
                meant
            } else {
                format!("did you mean {meant}?")
            };
            attempt.await.is(422).says(&words);
            tried += 1;
        }
    }
    assert!(tried > 150, "{tried}");
}

#[tokio::test]
async fn a_misspelt_field_changes_nothing_and_names_the_one_that_was_meant() {
    let w = World::new().await;
    let patch = |body| w.admin("PATCH /admin/clients/$CLINIC_ID").json(body);
    for typed in [
        "is_bloked",
        "isBlocked",
        "IS-BLOCKED",
        "is_blocked ",
        "is_blоcked",
        "is_blockeded",
    ] {
        let reply = patch(json!({"client": {"name": "New", typed: true}})).await;
        reply
            .invalid(&[typed])
            .with("message", "is not known; did you mean is_blocked?");
    }
    let misplaced = json!({"client": {"name": "New"}, "is_blocked": true});
    patch(misplaced)
        .await
        .invalid(&["is_blocked"])
        .says("inside the `client` wrapper");
    let nested =
        json!({"client": {"priv_settings": {"access_type": "BROKER", "redirect_mach": "exact"}}});
    patch(nested)
        .await
        .invalid(&["priv_settings.redirect_mach"])
        .says("redirect_match?");
    w.events("client.updated", 0).await;

    w.admin("GET /admin/users?emial=a@b.example")
        .await
        .invalid(&["emial"])
        .says("did you mean email?");
    w.admin("GET /admin/clients?ids=$MIS_ID")
        .await
        .invalid(&["ids"])
        .says("did you mean id?");
    let login = json!({"token": {"grant_type": "password", "emial": "a", "password": "b", "client_id": "c", "scope": "d"}});
    w.public("POST /auth/login")
        .json(login)
        .await
        .refused(422, "can't be blank")
        .invalid(&["email", "emial"]);
    let token = w.at_front_end("DOCTOR").await;
    w.approve(&token, json!({"code_challange": CHALLENGE}))
        .await
        .invalid(&["code_challange"]);
}

#[tokio::test]
async fn a_stored_misspelling_does_not_stand_in_the_way_of_other_changes() {
    let w = World::new().await;
    w.db.execute(r#"UPDATE clients SET priv_settings = priv_settings || '{"redirect_mach": 1}'"#)
        .await
        .unwrap();
    assert_eq!(
        w.change_client("CLINIC", json!({"is_blocked": true})).await["priv_settings"]["redirect_mach"],
        1
    );
}

#[tokio::test]
async fn a_change_with_no_known_field_is_refused() {
    let w = World::new().await;
    let token = w.doctor_at_clinic().await.access;
    let user = |query| w.admin(&format!("PATCH /admin/users/$DOCTOR_ID{query}"));
    user("")
        .json(json!({"user": {"locked": true}}))
        .await
        .invalid(&["locked"])
        .says("is_blocked");
    user("?is_blocked=true")
        .await
        .invalid(&["is_blocked"])
        .says("the body takes");
    w.admin("DELETE /admin/users/$DOCTOR_ID/tokens?clinic=$PHARMACY_ID")
        .await
        .invalid(&["clinic"]);
    let in_the_body = json!({"client_id": w["PHARMACY_ID"]});
    w.admin("DELETE /admin/users/$DOCTOR_ID/apps")
        .json(in_the_body)
        .await
        .invalid(&["client_id"]);
    w.whoami(&token).await.is(200);

    user("")
        .json(json!({"user": {}}))
        .await
        .is(200)
        .ignored(&[]);
    w.admin("DELETE /admin/users/$PATIENT_ID/tokens")
        .body("[]")
        .await
        .is(204)
        .ignored(&[]);
    // A block is too urgent to be refused over a stray field.
    let block = w
        .admin("PATCH /admin/users/$DOCTOR_ID/actions/block")
        .json(json!({"user": {"why": "fraud"}}));
    assert_eq!(block.await.ignored(&["why"]).data(200)["is_blocked"], true);
}

#[tokio::test]
async fn any_other_field_is_ignored_and_listed() {
    let w = World::new().await;
    let tokens = w.doctor_at_clinic().await;
    let user = |body| w.admin("PUT /admin/users/$DOCTOR_ID").json(body);
    user(json!({"user": {"tax_id": "1", "taxid": "2", "emial": " "}, "note": 1}))
        .await
        .is(200)
        .ignored(&["emial", "taxid", "note"]);
    user(json!({"user": {"block_reason": "fraud"}}))
        .await
        .is(200)
        .ignored(&["block_reason"]);
    let taken = json!({"user": {"block_reason": "fraud", "email": w["PATIENT_EMAIL"]}});
    user(taken)
        .await
        .invalid(&["email"])
        .ignored(&["block_reason"]);
    let as_shown = w
        .admin("GET /admin/users/$DOCTOR_ID")
        .await
        .ignored(&[])
        .data(200);
    user(json!({"user": as_shown}))
        .await
        .is(200)
        .ignored(&["inserted_at", "updated_at"]);

    w.admin("GET /admin/roles?page=1&page_number=2")
        .await
        .is(200)
        .ignored(&["page_number"]);
    w.admin("GET /admin/users")
        .body("email=a@b.example")
        .await
        .is(200)
        .ignored(&["(body)"]);
    let no_actor = w
        .admin("DELETE /admin/users/$PATIENT_ID/tokens")
        .header("x-consumer-id", "?");
    no_actor.await.is(204).ignored(&["x-consumer-id"]);
    let unblock = w.admin("PATCH /admin/users/$DOCTOR_ID/actions/unblock");
    unblock
        .json(json!({"user": {"block_reason": "none"}}))
        .await
        .is(200)
        .ignored(&["block_reason"]);
    // eHealth's refresh cannot narrow.
    w.refresh(&tokens.refresh, json!({"scope": "client:read"}))
        .await
        .is(201)
        .ignored(&["scope"]);
    w.refresh(&tokens.refresh, json!({}))
        .await
        .is(201)
        .ignored(&[]);
    let enrolling = w
        .token_for(
            "DOCTOR",
            "FRONT_END",
            "user:request_factor user:approve_factor",
        )
        .await;
    let both = json!({"type": "TOTP", "factor": "+380501234567"});
    w.user_action("init_factor", &enrolling, both)
        .await
        .is(201)
        .ignored(&["factor"]);
}

#[tokio::test]
async fn the_standard_endpoints_list_even_a_near_miss_and_refuse_none() {
    let w = World::new().await;
    let refresh = w.doctor_at_clinic().await.refresh;
    let form = [
        ("grant_type", "refresh_token"),
        ("refresh_token", &refresh),
        ("scopes", "client:read"),
    ];
    let call = w
        .public("POST /oauth/token")
        .basic(&w["CLINIC_ID"], &w["CLINIC_SECRET"]);
    call.form(&form).await.is(200).ignored(&["scopes"]);
    let link =
        "GET /sign-in?client_id=$CLINIC_ID&redirect_uri=$REDIRECT_URI&scope=client:read&stat=1";
    w.public(link).await.is(200).ignored(&["stat"]);
}

#[tokio::test]
async fn the_list_is_bounded_and_shows_no_secret_and_breaks_no_header() {
    let w = World::new().await;
    let reply = w
        .admin("GET /admin/roles?$MIS_API_KEY&%D1%97%0D%0Ax,y")
        .await
        .is(200);
    assert_eq!(
        reply.json["meta"]["ignored"],
        json!(["(not shown)", "ї\r\nx,y"])
    );
    assert_eq!(
        reply.header("x-ignored-fields"),
        "(not%20shown), %D1%97%0D%0Ax%2Cy"
    );
    let many: String = (0..500).map(|number| format!("x{number}&")).collect();
    let reply = w.admin(&format!("GET /admin/roles?{many}")).await.is(200);
    assert_eq!(reply.json["meta"]["ignored"].as_array().unwrap().len(), 20);
}
