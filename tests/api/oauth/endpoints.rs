//! The standard endpoints.

use crate::support::*;

fn as_clinic(w: &World, endpoint: &str, form: &[(&str, &str)]) -> Call {
    w.public(&format!("POST /oauth/{endpoint}"))
        .basic(&w["CLINIC_ID"], &w["CLINIC_SECRET"])
        .form(form)
}

#[track_caller]
fn fails(reply: Reply, status: u16, error: &str) {
    assert_eq!(
        (reply.status, reply.json["error"].as_str()),
        (status, Some(error)),
        "{}",
        reply.text
    );
    assert_eq!(
        reply.header("www-authenticate").starts_with("Basic"),
        status == 401
    );
    assert!(reply.json["error_description"].text().is_ascii());
}

#[tokio::test]
async fn a_code_with_pkce_is_exchanged_and_refreshed() {
    let w = World::new().await;
    let code = w
        .code(json!({"code_challenge": CHALLENGE, "code_challenge_method": "S256"}))
        .await;
    let form = [
        ("grant_type", "authorization_code"),
        ("code", &code),
        ("redirect_uri", &w["REDIRECT_URI"]),
        ("code_verifier", VERIFIER),
    ];
    fails(
        as_clinic(&w, "token", &form[..3]).await,
        400,
        "invalid_grant",
    );
    let reply = as_clinic(&w, "token", &form).await.is(200);
    assert_eq!(
        (reply.header("cache-control"), reply.header("pragma")),
        ("no-store", "no-cache")
    );
    let (access, refresh) = (
        reply.json["access_token"].text(),
        reply.json["refresh_token"].text(),
    );
    let expected = json!({"access_token": access, "refresh_token": refresh, "token_type": "Bearer", "expires_in": 3600, "scope": CLINIC_SCOPE});
    assert_eq!(reply.json, expected);
    w.whoami(&access).await.is(200);
    fails(as_clinic(&w, "token", &form).await, 400, "invalid_grant");

    let refresh = |scope| {
        let credentials = [
            ("client_id", w["CLINIC_ID"].as_str()),
            ("client_secret", &w["CLINIC_SECRET"]),
        ];
        let form = [
            ("grant_type", "refresh_token"),
            ("refresh_token", &refresh),
            ("scope", scope),
        ];
        w.public("POST /oauth/token")
            .form(&[&form[..], &credentials].concat())
    };
    assert_eq!(
        refresh("client:read").await.is(200).json["scope"],
        "client:read"
    );
    fails(
        refresh("client:read employee:read").await,
        400,
        "invalid_scope",
    );
    assert_eq!(refresh("").await.is(200).json["scope"], CLINIC_SCOPE);
}

#[tokio::test]
async fn errors_are_the_rfcs_own() {
    let w = World::new().await;
    let refresh = [("grant_type", "refresh_token"), ("refresh_token", "x")];
    for (form, error) in [
        (&[][..], "invalid_request"),
        (&refresh[..1], "invalid_request"),
        (&[refresh[0], refresh[1], refresh[1]], "invalid_request"),
        (
            &[refresh[0], refresh[1], ("client_secret", "a second way")],
            "invalid_request",
        ),
        (&[("grant_type", "password")], "unsupported_grant_type"),
        (&refresh, "invalid_grant"),
    ] {
        fails(as_clinic(&w, "token", form).await, 400, error);
    }
    fails(
        w.public("POST /oauth/token")
            .json(json!({"token": {}}))
            .await
            .says("/oauth/tokens"),
        400,
        "invalid_request",
    );
    for endpoint in ["token", "introspect", "revoke"] {
        let call = || {
            w.public(&format!("POST /oauth/{endpoint}")).form(&[
                refresh[0],
                refresh[1],
                ("token", "x"),
            ])
        };
        fails(call().await, 401, "invalid_client");
        fails(
            call().basic(&w["CLINIC_ID"], "wrong").await,
            401,
            "invalid_client",
        );
        fails(
            call().header("Authorization", "Basic ???").await,
            401,
            "invalid_client",
        );
    }
}

#[tokio::test]
async fn a_connection_sees_and_revokes_only_its_own_tokens() {
    for format in ["false", "true"] {
        let w = World::with(&[("ACCESS_TOKEN_JWT", format)]).await;
        let tokens = w.doctor_at_clinic().await;
        let rival = w
            .connect("CLINIC", "SECOND_MIS", "https://second.example")
            .await
            .data(201)["secret"]
            .text();
        let as_rival = |endpoint| {
            w.public(&format!("POST /oauth/{endpoint}"))
                .basic(&w["CLINIC_ID"], &rival)
                .form(&[("token", &tokens.access)])
        };
        let introspect = async |token: &str| {
            as_clinic(&w, "introspect", &[("token", token)])
                .await
                .is(200)
                .json
        };
        let inactive = json!({"active": false});
        assert_eq!(as_rival("introspect").await.json, inactive);
        as_rival("revoke").await.is(200);

        let expected = json!({
            "active": true, "iss": ISSUER, "sub": w["DOCTOR_ID"], "client_id": w["CLINIC_ID"], "scope": CLINIC_SCOPE, "token_type": "Bearer",
            "exp": tokens.data["expires_at"], "jti": tokens.data["id"], "person_id": w["DOCTOR_PERSON_ID"],
        });
        assert_eq!(introspect(&tokens.access).await, expected);
        assert_eq!(introspect("unknown").await, inactive);
        w.clock.advance(3600);
        assert_eq!(introspect(&tokens.access).await, inactive);
        assert_eq!(introspect(&tokens.refresh).await["active"], true);

        let next = w.refresh(&tokens.refresh, json!({})).await.data(201)["value"].text();
        for token in ["unknown", &tokens.refresh] {
            as_clinic(
                &w,
                "revoke",
                &[("token", token), ("token_type_hint", "access_token")],
            )
            .await
            .is(200);
        }
        assert_eq!(introspect(&next).await, inactive);
    }
}

#[tokio::test]
async fn the_metadata_points_at_routes_that_exist() {
    let w = World::new().await;
    let metadata = w
        .public("GET /.well-known/oauth-authorization-server")
        .await
        .is(200)
        .json;
    assert_eq!(
        (
            &metadata["issuer"],
            &metadata["code_challenge_methods_supported"]
        ),
        (&json!(ISSUER), &json!(["S256"]))
    );
    for (name, status) in [
        ("authorization_endpoint", 400),
        ("token_endpoint", 405),
        ("introspection_endpoint", 405),
        ("revocation_endpoint", 405),
        ("jwks_uri", 200),
    ] {
        w.public(&format!(
            "GET {}",
            metadata[name].text().strip_prefix(ISSUER).unwrap()
        ))
        .await
        .is(status);
    }
}

#[tokio::test]
async fn only_the_listed_origins_get_cors() {
    let w = World::with(&[("MITHRIL_CORS_ORIGINS", "https://front.example/")]).await;
    let preflight = |origin| {
        let call = w
            .public("OPTIONS /oauth/apps/authorize")
            .header("Origin", origin);
        call.header("Access-Control-Request-Method", "POST")
            .header("Access-Control-Request-Headers", "authorization")
    };
    assert_eq!(
        preflight("https://front.example")
            .await
            .is(200)
            .header("access-control-allow-headers"),
        "authorization"
    );
    assert_eq!(
        preflight("https://evil.example")
            .await
            .header("access-control-allow-origin"),
        ""
    );
    let reply = w
        .approve(&w.at_front_end("DOCTOR").await, json!({}))
        .header("Origin", "https://front.example")
        .await;
    assert_eq!(
        reply.header("access-control-allow-origin"),
        "https://front.example"
    );
    assert!(
        reply
            .header("access-control-expose-headers")
            .contains("location")
    );
}

#[tokio::test]
async fn a_good_exchange_in_the_wrong_encoding_is_told_so_and_spends_nothing() {
    let w = World::new().await;
    let code = w.code(json!({})).await;
    let fields = [
        ("grant_type", "authorization_code"),
        ("code", &code),
        ("redirect_uri", &w["REDIRECT_URI"]),
        ("client_id", &w["CLINIC_ID"]),
        ("client_secret", &w["CLINIC_SECRET"]),
    ];
    let part = |(name, value)| {
        format!("--b\r\nContent-Disposition: form-data; name=\"{name}\"\r\n\r\n{value}\r\n")
    };
    let multipart = fields.map(part).concat() + "--b--\r\n";
    let form = url::form_urlencoded::Serializer::new(String::new())
        .extend_pairs(fields)
        .finish();
    for (body, encoding) in [
        (multipart.into_bytes(), "multipart/form-data"),
        (
            form.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            "UTF-16",
        ),
        (b"\x1f\x8b\x08\x00".to_vec(), "gzip"),
        (b"<token/>".to_vec(), "XML"),
    ] {
        for endpoint in ["token", "introspect", "revoke"] {
            let reply = w
                .public(&format!("POST /oauth/{endpoint}"))
                .body(body.clone())
                .await
                .is(400);
            assert_eq!(reply.says(encoding).json["error"], "invalid_request");
        }
        w.public("POST /oauth/tokens")
            .body(body.clone())
            .await
            .is(400)
            .says(encoding);
        w.public("POST /sign-in")
            .body(body)
            .await
            .is(400)
            .says(encoding);
    }
    let deflated = w
        .public("POST /oauth/token")
        .header("Content-Encoding", "deflate")
        .body(b"\x78\x9c\xab".to_vec());
    deflated.await.is(400).says("compressed");
    w.public(&format!("POST /oauth/token?{form}"))
        .await
        .is(400)
        .says("go in the body");
    w.public("POST /oauth/tokens")
        .form(&fields)
        .await
        .is(400)
        .hints("is a form");

    let mislabelled = w
        .public("POST /oauth/token")
        .header("Content-Type", "multipart/form-data");
    mislabelled.body(form).await.is(200);
}
