//! Asking for a link, being given one, and using it.

use std::sync::Arc;
use std::time::Duration;

use serde::Serialize;
use sqlx::{PgConnection, PgPool};
use utoipa::ToSchema;

use super::link::{self, NewLink, PasswordLink};
use crate::base::clock::Clock;
use crate::base::error::{Reason, Result};
use crate::base::i18n::Language;
use crate::base::ids::UserId;
use crate::base::input::{Email, TypedEmail};
use crate::base::secrets::{Digest, Secret};
use crate::domain::people::outbox::{self, MailJob, MailKind, MailOptions};
use crate::domain::people::throttle::known_browsers;
use crate::domain::people::users::{self, Account, Channel, Hasher, NewPassword};
use crate::domain::sessions;
use crate::domain::store::audit::{Actor, Event};

/// No answer to a request comes sooner, which hides the little more work that a real account takes.
const EVEN_TIME: Duration = Duration::from_millis(100);

pub struct RecoverySettings {
    /// Where a link leads: the service's own page, unless an outside front end has one and has asked.
    pub own_page: String,
    pub front_end_page: Option<String>,
    pub sends_mail: bool,
    /// Where mail does not reach the person, the administrator must pass the link on.
    pub shows_invitations: bool,
}

pub struct Recovery {
    pool: PgPool,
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
pub enum Chooser {
    Api,
    Browser { device: Digest, language: Language },
}

impl Recovery {
    pub fn new(
        pool: PgPool,
        hasher: Arc<Hasher>,
        clock: Clock,
        settings: RecoverySettings,
    ) -> Self {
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

    /// Answers alike whether or not a mail will be sent.
    pub async fn request(&self, Email(email): &Email, options: MailOptions) -> Result<()> {
        if !self.sends_mail() {
            return Err(Reason::MailNotSetUp.into());
        }
        tokio::join!(
            self.queue_recovery(email, options),
            tokio::time::sleep(EVEN_TIME)
        )
        .0
    }

    async fn queue_recovery(&self, email: &TypedEmail, options: MailOptions) -> Result<()> {
        let mut db = self.pool.begin().await?;
        if MailKind::Recovery
            .rate_limit()
            .take(&mut db, self.clock.now(), &email.key())
            .await?
            .is_some()
        {
            return Ok(());
        }
        // Someone who has only ever signed in by signature must not gain a password that their mailbox alone guards.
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

    /// In the caller's transaction. The user's earlier invitations stop working.
    pub async fn invite(
        &self,
        db: &mut PgConnection,
        actor: Actor,
        user_id: UserId,
    ) -> Result<Invitation> {
        let (account, now) = (Account::named(db, user_id).await?, self.clock.now());
        let email = account
            .email
            .filter(|_| !account.is_blocked)
            .ok_or(Reason::CannotInvite)?;
        if self.sends_mail() {
            if let Some(wait) = MailKind::Invitation
                .rate_limit()
                .take(db, now, &email)
                .await?
            {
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
            let language = users::language(db, user_id).await?;
            link = self
                .issue(
                    db,
                    NewLink {
                        user_id,
                        email: &email,
                        is_invitation: true,
                        sign_in: None,
                    },
                    language,
                )
                .await?;
        }
        Ok(Invitation {
            is_mailed: self.sends_mail(),
            link,
        })
    }

    /// The link for a mail that is about to be sent, so that its time runs from now. `None` if it is no longer wanted.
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
        let front_end = self
            .settings
            .front_end_page
            .as_ref()
            .filter(|_| new.sign_in.is_none());
        let page = front_end.unwrap_or(&self.settings.own_page);
        let language = language
            .map(|language| format!("&ui_locales={}", language.as_str()))
            .unwrap_or_default();
        let token = new.issue(db, self.clock.now()).await?;
        Ok(token.map(|token| Secret::new(format!("{page}?token={}{language}", token.expose()))))
    }

    pub async fn find(&self, token: &Secret) -> Result<Option<PasswordLink>> {
        PasswordLink::find(&mut *self.pool.acquire().await?, self.clock.now(), token).await
    }

    /// Spends the link. Like any new password, this ends the user's sessions and lifts the lock.
    pub async fn set_password(
        &self,
        token: &Secret,
        password: &NewPassword,
        chooser: Chooser,
    ) -> Result<PasswordLink> {
        let live = |link: Option<PasswordLink>| {
            link.filter(|link| link.is_live).ok_or(Reason::LinkInvalid)
        };
        let user_id = live(self.find(token).await?)?.user_id;
        let account = Account::by_id(&mut *self.pool.acquire().await?, user_id)
            .await?
            .ok_or(Reason::LinkInvalid)?;
        let channel = match chooser {
            Chooser::Api => Channel::Api,
            Chooser::Browser { .. } => Channel::Pages,
        };
        let hash = self.hasher.hash_next(&account, password, channel).await?;

        let (mut db, now, actor) = (
            self.pool.begin().await?,
            self.clock.now(),
            Actor::User(user_id),
        );
        sessions::lock_user(&mut db, user_id).await?;
        // Read again under the lock: of two who use it at once, one wins.
        let link = live(PasswordLink::find(&mut db, now, token).await?)?;
        users::set_password(&mut db, actor, now, user_id, hash).await?;
        let action = if link.is_invitation {
            "user.invitation_accepted"
        } else {
            "user.recovered"
        };
        Event::new(action, user_id).record(&mut db, actor).await?;
        if let Chooser::Browser { device, language } = chooser {
            // Or whoever had locked the account could lock its owner out again before they sign in.
            known_browsers::remember(&mut db, now, user_id, device).await?;
            users::note_language(&mut db, user_id, language).await?;
        }
        db.commit().await?;
        Ok(link)
    }
}
