//! The `Logins` service: the settings and dependencies that all login steps share.

use std::sync::Arc;

use chrono::TimeDelta;

use super::pending::PendingLogin;
use super::ticket::Ticket;
use crate::base::clock::Clock;
use crate::base::config::SignUpSettings;
use crate::base::db::Pool;
use crate::base::error::Result;
use crate::base::net::sms::SmsGateway;
use crate::base::secrets::MasterKey;
use crate::domain::access::AdminMfa;
use crate::domain::people::factors::Authenticator;
use crate::domain::people::factors::passkeys::RelyingParty;
use crate::domain::people::patients::Patients;
use crate::domain::people::throttle::{AnonymousLimit, FailureLimits, Throttle};
use crate::domain::people::users::{Account, Hasher};
use crate::domain::sessions::{Browser, BrowserCookies, BrowserLimits, BrowserSessions, Leaving};
use crate::signatures::Verifier;

pub struct LoginSettings {
    pub access_lifetime: TimeDelta,
    /// `None` if passwords never expire.
    pub password_lifetime: Option<TimeDelta>,
    pub failure_limits: FailureLimits,
    pub anonymous_limit: AnonymousLimit,
    /// The session limits of a browser that stays signed in.
    pub browser_limits: BrowserLimits,
    pub admin_mfa: AdminMfa,
    pub sign_up: SignUpSettings,
    pub master_key: Option<MasterKey>,
    /// The name under which authenticator apps list this service.
    pub service_name: String,
    /// `None` if the public URL allows no passkeys.
    pub relying_party: Option<RelyingParty>,
}

pub struct Logins {
    pub(super) pool: Pool,
    pub(super) hasher: Arc<Hasher>,
    pub(super) sms: SmsGateway,
    pub(super) verifier: Arc<Verifier>,
    pub(super) patients: Arc<Patients>,
    pub throttle: Throttle,
    pub browsers: BrowserSessions,
    pub(super) clock: Clock,
    pub(super) settings: LoginSettings,
}

impl Logins {
    pub fn new(
        pool: Pool,
        hasher: Arc<Hasher>,
        sms: SmsGateway,
        verifier: Arc<Verifier>,
        patients: Arc<Patients>,
        clock: Clock,
        settings: LoginSettings,
    ) -> Self {
        let throttle = Throttle::new(settings.failure_limits.clone(), clock.clone());
        let browsers = BrowserSessions::new(settings.browser_limits, clock.clone());
        Self {
            pool,
            hasher,
            sms,
            verifier,
            patients,
            throttle,
            browsers,
            clock,
            settings,
        }
    }

    pub async fn find(&self, ticket: Ticket) -> Result<PendingLogin> {
        PendingLogin::load(&mut *self.pool.acquire().await?, self.clock.now(), ticket).await
    }

    pub async fn leave_browser(&self, cookies: BrowserCookies, how: Leaving) -> Result<()> {
        let mut db = self.pool.begin().await?;
        let browser = Browser::of_cookies(&mut db, cookies).await?;
        browser.leave(&mut db, self.clock.now(), how).await?;
        Ok(db.commit().await?)
    }

    pub fn admin_mfa(&self) -> AdminMfa {
        self.settings.admin_mfa
    }

    pub fn sends_sms(&self) -> bool {
        self.sms.is_set_up()
    }

    pub fn password_has_expired(&self, account: &Account) -> bool {
        let lifetime = self.settings.password_lifetime;
        lifetime.is_some_and(|lifetime| account.password_set_at + lifetime <= self.clock.now())
    }

    pub(super) fn authenticator(
        &self,
        pending: &PendingLogin,
        seed: &[u8],
    ) -> Result<Authenticator> {
        Authenticator::open(
            self.master_key()?,
            pending.user_id,
            &self.settings.service_name,
            &pending.login_name,
            seed,
        )
    }

    pub(super) fn master_key(&self) -> Result<&MasterKey> {
        MasterKey::required(self.settings.master_key.as_ref())
    }
}
