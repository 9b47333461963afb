//! Requesting, issuing and using password recovery links and invitations.

use std::sync::Arc;
use std::time::Duration;

use serde::Serialize;
use sqlx::PgConnection;
use utoipa::ToSchema;

use super::link::{self, NewLink, PasswordLink};
use crate::base::clock::Clock;
use crate::base::db::Pool;
use crate::base::error::{Reason, Result};
use crate::base::i18n::Language;
use crate::base::ids::UserId;
use crate::base::input::{Email, TypedEmail};
use crate::base::secrets::{Digest, Secret};
use crate::domain::people::credential_change::CredentialChange;
use crate::domain::people::outbox::{self, MailJob, MailKind, MailOptions};
use crate::domain::people::throttle::known_browsers::{self, KnownBy};
use crate::domain::people::throttle::{AnonymousLimit, AnonymousWrite};
use crate::domain::people::users::{self, Account, Channel, Hasher, NewPassword, User};
use crate::domain::sessions;
use crate::domain::store::audit::{Actor, Event};
use crate::domain::store::least_privilege::{self, Holder};
use crate::domain::store::records;

/// A recovery request takes at least this long, which hides the extra work done for an account that
/// exists.
const MIN_RESPONSE_TIME: Duration = Duration::from_millis(100);

pub struct RecoverySettings {
    /// Links lead to the service's own page, unless an external front end has its own page and the
    /// request came from there.
    pub own_page: String,
    pub front_end_page: Option<String>,
    pub sends_mail: bool,
    /// Whether an invitation's link is shown to the administrator, who must pass it on when mail
    /// does not reach the user.
    pub shows_invitations: bool,
    pub anonymous_limit: AnonymousLimit,
}

pub struct Recovery {
    pool: Pool,
    hasher: Arc<Hasher>,
    clock: Clock,
    settings: RecoverySettings,
}

#[derive(Serialize, ToSchema)]
pub struct Invitation {
    pub is_mailed: bool,
    /// For the administrator to pass on, if the service has no mail server.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub link: Option<Secret>,
}

/// Who is choosing the password.
pub enum PasswordSource {
    Api,
    Browser { device: Digest, language: Language },
}

impl Recovery {
    pub fn new(pool: Pool, hasher: Arc<Hasher>, clock: Clock, settings: RecoverySettings) -> Self {
        Self {
            pool,
            hasher,
            clock,
            settings,
        }
    }

    pub fn sends_mail(&self) -> bool {
        self.settings.sends_mail
    }

    /// The response is the same whether or not a mail will be sent.
    pub async fn request(&self, Email(email): &Email, options: MailOptions) -> Result<()> {
        if !self.sends_mail() {
            return Err(Reason::MailNotSetUp.into());
        }
        self.settings
            .anonymous_limit
            .take(AnonymousWrite::Recovery)?;
        let (outcome, ()) = tokio::join!(
            self.queue_recovery(email, options),
            tokio::time::sleep(MIN_RESPONSE_TIME)
        );
        outcome
    }

    async fn queue_recovery(&self, email: &TypedEmail, options: MailOptions) -> Result<()> {
        let mut db = self.pool.begin().await?;
        let limit = MailKind::Recovery.rate_limit();
        let retry_after = limit.take(&mut db, self.clock.now(), &email.key()).await?;
        if retry_after.is_some() {
            return Ok(());
        }
        // A user who has only ever signed in by signature gets no link. Otherwise access to their
        // mailbox would be enough to take the account.
        let account = Account::by_email(&mut db, email)
            .await?
            .filter(|account| account.password.is_some());
        if let Some(account) = account {
            outbox::queue(&mut db, account.id, MailKind::Recovery, options).await?;
            Event::new("user.recovery_requested", account.id)
                .record(&mut db, Actor::Unnamed)
                .await?;
        }
        Ok(db.commit().await?)
    }

    /// Runs in the caller's transaction. The user's earlier invitations stop working.
    pub async fn invite(
        &self,
        db: &mut PgConnection,
        actor: Actor,
        user_id: UserId,
    ) -> Result<Invitation> {
        let account: User = records::lock(db, user_id).await?;
        let now = self.clock.now();
        if account.is_blocked {
            return Err(Reason::CannotInvite.into());
        }
        let email = account.email.ok_or(Reason::CannotInvite)?;

        if self.sends_mail() {
            let limit = MailKind::Invitation.rate_limit();
            if let Some(wait) = limit.take(db, now, &email).await? {
                return Err(Reason::TooManyMails.retry_after(wait));
            }
            outbox::queue(db, user_id, MailKind::Invitation, MailOptions::default()).await?;
        }
        link::withdraw_invitations(db, user_id).await?;
        Event::new("user.invited", user_id)
            .record(db, actor)
            .await?;

        let mut link = None;
        if self.settings.shows_invitations {
            least_privilege::ensure_may_control(db, actor, Holder::User(user_id)).await?;
            let language = users::language(db, user_id).await?;
            let new = NewLink {
                user_id,
                email: &email,
                is_invitation: true,
                sign_in: None,
            };
            link = self.issue(db, new, language).await?;
        }
        Ok(Invitation {
            is_mailed: self.sends_mail(),
            link,
        })
    }

    /// Issues the link for a mail that is about to be sent, so that its lifetime starts now. `None`
    /// if the user is blocked or no longer has the mail's address.
    pub async fn link_for(
        &self,
        job: &MailJob,
        language: Option<Language>,
    ) -> Result<Option<Secret>> {
        let is_invitation = job.kind == MailKind::Invitation;
        let new = NewLink {
            user_id: job.user_id,
            email: &job.address,
            is_invitation,
            sign_in: job.sign_in.as_deref(),
        };
        self.issue(&mut *self.pool.acquire().await?, new, language)
            .await
    }

    async fn issue(
        &self,
        db: &mut PgConnection,
        new: NewLink<'_>,
        language: Option<Language>,
    ) -> Result<Option<Secret>> {
        let page = match &self.settings.front_end_page {
            Some(front_end_page) if new.sign_in.is_none() => front_end_page,
            _ => &self.settings.own_page,
        };
        let language = language
            .map(|language| format!("&ui_locales={}", language.as_str()))
            .unwrap_or_default();
        let token = new.issue(db, self.clock.now()).await?;
        Ok(token.map(|token| Secret::new(format!("{page}?token={}{language}", token.expose()))))
    }

    pub async fn find(&self, token: &Secret) -> Result<Option<PasswordLink>> {
        PasswordLink::find(&mut *self.pool.acquire().await?, self.clock.now(), token).await
    }

    /// Spends the link. Like any password change, this ends the user's sessions and lifts the
    /// password's lock.
    pub async fn set_password(
        &self,
        token: &Secret,
        password: &NewPassword,
        chooser: PasswordSource,
    ) -> Result<PasswordLink> {
        let require_live = |link: Option<PasswordLink>| {
            link.filter(|link| link.is_live).ok_or(Reason::LinkInvalid)
        };
        let user_id = require_live(self.find(token).await?)?.user_id;
        let account = Account::by_id(&mut *self.pool.acquire().await?, user_id)
            .await?
            .ok_or(Reason::LinkInvalid)?;
        let channel = match chooser {
            PasswordSource::Api => Channel::Api,
            PasswordSource::Browser { .. } => Channel::Pages,
        };
        let hash = self.hasher.hash_next(&account, password, channel).await?;

        let mut db = self.pool.begin().await?;
        let now = self.clock.now();
        let actor = Actor::User(user_id);
        sessions::lock_user(&mut db, user_id).await?;
        // The link is read again now that the user is locked, so that only one of two parallel
        // requests can use it.
        let link = require_live(PasswordLink::find(&mut db, now, token).await?)?;
        users::set_password(
            &mut db,
            actor,
            now,
            user_id,
            hash,
            CredentialChange::PasswordByLink,
        )
        .await?;

        let action = if link.is_invitation {
            "user.invitation_accepted"
        } else {
            "user.recovered"
        };
        Event::new(action, user_id).record(&mut db, actor).await?;
        if let PasswordSource::Browser { device, language } = chooser {
            // The browser becomes known. Otherwise whoever caused a lockout could cause another
            // before the owner signs in.
            known_browsers::remember(&mut db, now, user_id, device, KnownBy::Link).await?;
            users::record_language(&mut db, user_id, language).await?;
        }
        db.commit().await?;
        Ok(link)
    }
}
