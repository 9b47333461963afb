use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use jsonwebtoken::{Algorithm, EncodingKey, Header};
use mithril::secret::base64url;

use crate::support::*;

const JWT: (&str, &str) = ("ACCESS_TOKEN_JWT", "true");

fn part(token: &str, index: usize) -> Value {
    serde_json::from_slice(
        &URL_SAFE_NO_PAD
            .decode(token.split('.').nth(index).unwrap())
            .unwrap(),
    )
    .unwrap()
}

#[tokio::test]
async fn exchange_and_refresh_give_a_jwt_that_is_not_stored() {
    let w = World::with(&[JWT]).await;
    let tokens = w.doctor_at_clinic().await;
    let key = w.public("GET /.well-known/jwks.json").await.json["keys"][0].take();
    assert_eq!(keys(&key), "alg e kid kty n use");
    assert_eq!(
        part(&tokens.access, 0),
        json!({"typ": "JWT", "alg": "RS512", "kid": key["kid"]})
    );
    let (claims, expiry) = (
        part(&tokens.access, 1),
        tokens.data["expires_at"].as_i64().unwrap(),
    );
    let expected = json!({
        "iss": ISSUER, "sub": w["DOCTOR_ID"], "aud": "ehealth", "iat": expiry - 3600, "exp": expiry, "jti": tokens.data["id"],
        "sid": claims["sid"], "client_id": w["CLINIC_ID"], "scope": CLINIC_SCOPE, "access_type": "BROKER",
        "app_id": tokens.data["details"]["app_id"], "person_id": w["DOCTOR_PERSON_ID"],
    });
    assert_eq!(claims, expected);
    assert_eq!(
        part(
            &w.refresh(&tokens.refresh, json!({})).await.data(201)["value"].text(),
            1
        )["sid"],
        claims["sid"]
    );
    assert!(!tokens.refresh.contains('.') && !w.at_front_end("DOCTOR").await.contains('.'));
    w.admin("GET /admin/tokens?client_id=$CLINIC_ID&name=access_token")
        .await
        .entries(0);
}

#[tokio::test]
async fn a_confidant_is_the_actor_in_the_claims() {
    let w = World::with(&[JWT]).await;
    let login = w.login_for_patient("CONFIDANT").await.data(201)["value"].text();
    let claims = part(
        &w.sign_in_with(&login, "PATIENT_APP", "person:read")
            .await
            .access,
        1,
    );
    let expected = json!({
        "sub": w["PATIENT_ID"], "person_id": w["PATIENT_PERSON_ID"], "access_type": "DIRECT", "act": {"sub": w["CONFIDANT_ID"]},
        "applicant_user_id": w["CONFIDANT_ID"], "applicant_person_id": w["CONFIDANT_PERSON_ID"],
    });
    assert_eq!(merged(claims.clone(), expected), claims);
}

#[tokio::test]
async fn both_formats_are_accepted_and_judged_whole_whatever_the_setting() {
    let opaque = World::new().await;
    let signing = opaque.replica(&[JWT]).await;
    let jwt = signing.doctor_at_clinic().await.access;
    signing
        .whoami(&opaque.doctor_at_clinic().await.access)
        .await
        .is(200);
    opaque.whoami(&jwt).await.is(200);
    opaque
        .public("GET /oauth/user")
        .bearer(&jwt)
        .await
        .refused(401, "API-KEY header required");
    opaque
        .private(&format!("GET /admin/tokens/{jwt}/user"))
        .await
        .is(200);
    opaque
        .public("POST /auth/logout")
        .bearer(&jwt)
        .await
        .is(200);
    signing
        .whoami(&jwt)
        .await
        .refused(401, "Invalid access token");
}

#[tokio::test]
async fn forged_foreign_and_expired_tokens_are_refused() {
    let w = World::with(&[JWT]).await;
    let good = w.doctor_at_clinic().await.access;
    let (header, claims) = (part(&good, 0), part(&good, 1));
    let signature = good.rsplit('.').next().unwrap();
    let joined = |header: Value, claims: Value, signature| {
        format!(
            "{}.{}.{signature}",
            base64url(header.to_string()),
            base64url(claims.to_string())
        )
    };
    // The old trick: an HMAC whose secret is the public key.
    let public = w.public("GET /.well-known/jwks.json").await.json["keys"][0]["n"].text();
    let hmac = Header {
        kid: Some(header["kid"].text()),
        ..Header::new(Algorithm::HS512)
    };
    let elsewhere = w
        .replica(&[JWT, ("MITHRIL_PUBLIC_URL", "https://other.example")])
        .await;
    // Once it has been verified, its header, claims and signature have all been seen.
    w.whoami(&good).await.is(200);
    for bad in [
        joined(
            header.clone(),
            merged(claims.clone(), json!({"scope": "user:write"})),
            signature,
        ),
        joined(
            merged(header.clone(), json!({"alg": "none"})),
            claims.clone(),
            "",
        ),
        joined(
            merged(header.clone(), json!({"alg": "RS256"})),
            claims.clone(),
            signature,
        ),
        joined(
            merged(header.clone(), json!({"kid": NOTHING})),
            claims.clone(),
            signature,
        ),
        joined(header, claims.clone(), ""),
        jsonwebtoken::encode(
            &hmac,
            &claims,
            &EncodingKey::from_secret(public.as_bytes()).unwrap(),
        )
        .unwrap(),
        elsewhere.doctor_at_clinic().await.access,
        "..".into(),
    ] {
        w.whoami(&bad).await.refused(401, "Invalid access token");
    }
    w.whoami(&good).await.is(200);
    w.clock.advance(3600);
    w.whoami(&good).await.refused(401, "Invalid access token");
}

#[tokio::test]
async fn a_jwt_that_has_been_verified_is_refused_once_its_key_is_gone() {
    let w = World::with(&[JWT]).await;
    let token = w.doctor_at_clinic().await.access;
    w.whoami(&token).await.is(200);
    w.db.execute("DELETE FROM signing_keys").await.unwrap();
    w.server.purge().await.unwrap();
    w.whoami(&token).await.refused(401, "Invalid access token");
}

#[tokio::test]
async fn a_replica_with_another_master_key_does_not_start() {
    let w = World::with(&[JWT]).await;
    let other = config(&[JWT, ("MITHRIL_MASTER_KEY", &MASTER_KEY.replace('M', "N"))]);
    let refusal = mithril::server::Server::start(other, &w.db.options, w.clock.clone())
        .await
        .err()
        .unwrap();
    assert!(
        refusal.to_string().contains("MITHRIL_MASTER_KEY"),
        "{refusal}"
    );
}
