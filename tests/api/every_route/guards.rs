//! Walks every route, to prove that none is open by accident.

use crate::support::routes::routes;
use crate::support::*;

/// The routes that take no credentials, or check their own. Any other must refuse a stranger.
const OPEN: &[&str] = &[
    "POST /auth/login",
    "POST /auth/recover",
    "POST /auth/recover/password",
    "GET /recover",
    "POST /recover",
    "GET /recover/password",
    "POST /recover/password",
    "GET /account",
    "POST /account",
    "GET /account/password",
    "POST /account/password",
    "GET /account/factor",
    "POST /account/factor",
    "GET /account/passkeys",
    "POST /account/passkeys",
    "POST /oauth/tokens",
    "GET /sign-in",
    "POST /sign-in",
    "GET /sign-in/style.css",
    "GET /oauth/authorize",
    "POST /oauth/authorize",
    "GET /confidant/sign-in",
    "POST /confidant/sign-in",
    "GET /sign-up",
    "POST /sign-up",
    "GET /confidant/sign-up",
    "POST /confidant/sign-up",
    "POST /api/pis/sign-up_validation",
    "POST /api/pis/confidant/sign-up_validation",
    "POST /api/pis/confidant/register",
    "POST /api/pis/confidant/login",
    "GET /oauth/end_session",
    "POST /oauth/end_session",
    "POST /sign-out",
    "GET /oauth/nonce",
    "POST /oauth/nonce",
    "GET /.well-known/oauth-authorization-server",
    "GET /.well-known/jwks.json",
    "GET /.well-known/openid-configuration",
    "GET /health/live",
    "GET /health/ready",
    "GET /gateway/check/{path}",
    "GET /metrics",
    "GET /gateway/check",
    "GET /admin/api_key/{key}/verify",
];

#[tokio::test]
async fn no_route_is_open_by_accident() {
    let w = World::new().await;
    for route in routes(&w).await {
        for (is_served, call) in [
            (route.is_public, w.public(&route.filled())),
            (route.is_private, w.private(&route.filled())),
        ] {
            let status = call.header("X-Service-Key", "wrong").await.status;
            match (is_served, OPEN.contains(&route.name.as_str())) {
                (false, _) => {
                    assert!(
                        [404, 405].contains(&status),
                        "{} is on the wrong listener",
                        route.name
                    )
                }
                (true, false) => assert_eq!(status, 401, "{}", route.name),
                (true, true) => assert!(![404, 405, 500].contains(&status), "{}", route.name),
            }
        }
    }
}

#[tokio::test]
async fn the_administration_takes_an_administrators_token_with_the_scope_and_no_other() {
    let w = World::new().await;
    let all = &w["ADMIN_SCOPE"];
    // Even a clinic that was given every administrative scope.
    w.allow_doctor(all).await;
    let (clinic, admin) = (
        w.sign_in("DOCTOR", "CLINIC", all).await.access,
        w.admin_token().await,
    );

    for route in routes(&w)
        .await
        .iter()
        .filter(|route| route.is_public && route.name.contains(" /admin/"))
    {
        let (name, call) = (&route.name, route.filled());
        let others: Vec<_> = all
            .split(' ')
            .filter(|scope| !route.scopes.iter().any(|needed| needed == scope))
            .collect();
        let lacking = w
            .token_for("ADMIN", "ADMIN_CLIENT", &others.join(" "))
            .await;
        assert_eq!(
            w.public(&call).bearer(&lacking).await.json["error"]["reason"],
            "scope_missing",
            "{name}"
        );
        let only_reads = name.starts_with("GET") || name == "POST /admin/explain";
        assert!(only_reads == route.scopes[0].ends_with(":read"), "{name}");
        assert_eq!(
            w.via_mis(&call, &clinic).await.status == 403,
            !name.starts_with("GET /admin/roles"),
            "{name}"
        );
        assert_eq!(
            w.public(&call)
                .header("X-Service-Key", SERVICE_KEY)
                .await
                .status,
            401,
            "{name}"
        );
        assert_eq!(w.private(&call).bearer(&admin).await.status, 401, "{name}");
        for allowed in [w.public(&call).bearer(&admin), w.admin(&call)] {
            assert!([200, 404, 422].contains(&allowed.await.status), "{name}");
        }
    }
}

#[tokio::test]
async fn without_a_service_key_the_private_administration_is_closed_unless_the_network_is_trusted()
{
    let w = World::with(&[("MITHRIL_SERVICE_KEY", "")]).await;
    w.private("GET /admin/users")
        .header("X-Service-Key", "")
        .await
        .is(401);
    let trusting = w
        .replica(&[("MITHRIL_TRUST_PRIVATE_NETWORK", "true")])
        .await;
    trusting.private("GET /admin/users").await.is(200);
    trusting.public("GET /admin/users").await.is(401);
}
