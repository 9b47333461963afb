//! An authenticator app, and the API's steps for second factors.

use super::{Call, Reply, Text, Value, World, json};

pub struct Authenticator(totp_rs::Totp);

impl Authenticator {
    pub fn scan(uri: &str) -> Self {
        Self(totp_rs::Totp::from_url(uri).unwrap())
    }

    /// Follows the enrolment page's link.
    pub fn of_page(page: &Reply) -> Self {
        Self::scan(&page.link("Open the authenticator on this device"))
    }

    /// The code that it shows `steps` from now.
    pub fn code(&self, world: &World, steps: i64) -> String {
        self.0
            .generate((world.clock.now().timestamp() + 30 * steps).unsigned_abs())
            .to_string()
    }
}

/// Never right: a code has six digits.
pub const WRONG_CODE: &str = "1234567";

impl World {
    /// Moves the clock to the start of the next TOTP step, so that a test cannot straddle two.
    pub fn next_totp_step(&self) {
        self.clock.advance(30 - self.clock.now().timestamp() % 30);
    }

    /// Returns the factor's path.
    pub async fn require_factor(&self, user: &str, fields: Value) -> String {
        let path = format!("/admin/users/${user}_ID/authentication_factors");
        format!(
            "{path}/{}",
            self.admin(&format!("POST {path}"))
                .json(fields)
                .await
                .data(201)["id"]
                .text()
        )
    }

    pub fn user_action(&self, action: &str, token: &str, body: Value) -> Call {
        self.public(&format!("POST /oauth/users/actions/{action}"))
            .bearer(token)
            .json(body)
    }

    pub fn answer(&self, token: &str, otp: impl Into<Value>) -> Call {
        let body =
            json!({"token": {"grant_type": "authorize_2fa_access_token", "otp": otp.into()}});
        self.public("POST /auth/login").bearer(token).json(body)
    }

    /// The token of a login that waits for `next_step`.
    pub async fn half_login(&self, user: &str, changes: Value, next_step: &str) -> String {
        let reply = self.login(user, changes).await;
        assert_eq!(
            reply.json["urgent"],
            json!({"next_step": next_step}),
            "{}",
            reply.text
        );
        assert_eq!(reply.json["data"]["name"], "2fa_access_token");
        reply.data(201)["value"].text()
    }

    /// Starts to enrol an app; returns it and the token to confirm it with.
    pub async fn scan_new_app(&self, token: &str) -> (Authenticator, String) {
        let reply = self
            .user_action("init_factor", token, json!({"type": "TOTP"}))
            .await
            .is(201);
        assert_eq!(reply.json["urgent"]["next_step"], "APPROVE_FACTOR");
        (
            Authenticator::scan(&reply.json["urgent"]["otpauth_uri"].text()),
            reply.data(201)["value"].text(),
        )
    }

    /// Gives the user a working app, with an unused step ahead.
    pub async fn enrol_app(&self, user: &str) -> Authenticator {
        self.next_totp_step();
        let token = self
            .token_for(user, "FRONT_END", "user:request_factor user:approve_factor")
            .await;
        let (app, token) = self.scan_new_app(&token).await;
        self.user_action("approve_factor", &token, json!({"otp": app.code(self, 0)}))
            .await
            .is(201);
        self.next_totp_step();
        app
    }
}
