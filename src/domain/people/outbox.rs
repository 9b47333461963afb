//! The queue of mail to users. A mail is queued in the transaction that causes it, so no request
//! waits for a mail server. Any replica may send it.

use chrono::TimeDelta;
use sqlx::PgConnection;

use super::throttle::RateLimit;
use crate::base::clock::DateTime;
use crate::base::db::Pool;
use crate::base::error::Result;
use crate::base::i18n::Language;
use crate::base::ids::UserId;
use crate::base::input::choice;
use crate::domain::store::job_queue::{JobQueue, Lease};
use crate::domain::store::old_rows::OldRows;

pub const QUEUE: JobQueue = JobQueue {
    table: "outbox",
    key: "id",
    receiver: "user_id",
    is_due: "next_try_at <= $1 OR next_try_at = 'infinity' AND upgrade_is_finished('0.3')",
    order: "tries > 0, next_try_at",
    max_backoff: TimeDelta::minutes(1),
};

/// The details of a mail that come from the request that caused it.
#[derive(Default)]
pub struct MailOptions {
    pub language: Option<Language>,
    /// `Some` if the mail was requested on the sign-in pages: the query of the sign-in link to
    /// return to, or empty if there was none.
    pub sign_in: Option<String>,
}

/// Does nothing for a user who has no address, or does not exist.
pub async fn queue(
    db: &mut PgConnection,
    user_id: UserId,
    kind: MailKind,
    options: MailOptions,
) -> Result<()> {
    // Release 0.2 fails on languages other than `uk` and `en`, so no other is stored while that
    // release may still be running.
    sqlx::query!(
        "INSERT INTO outbox (user_id, address, letter, language, sign_in)
         SELECT id, email, $2,
                CASE WHEN $3 IN ('uk', 'en') OR upgrade_is_finished('0.3') THEN $3 END, $4
         FROM users
         WHERE id = $1 AND email IS NOT NULL",
        user_id as _,
        kind.as_str(),
        options.language.map(Language::as_str),
        options.sign_in,
    )
    .execute(db)
    .await?;
    Ok(())
}

/// Queues a notice of a change, at most one of each kind per transaction. Queues nothing in the
/// transaction that creates the user.
pub async fn notify(db: &mut PgConnection, user_id: UserId, kind: MailKind) -> Result<()> {
    let needs_notice = sqlx::query!(
        "SELECT
         FROM users u
         WHERE id = $1
           AND inserted_at <> now()
           AND NOT EXISTS (SELECT FROM outbox
                           WHERE user_id = u.id AND letter = $2 AND queued_at = now())",
        user_id as _,
        kind.as_str(),
    );
    if needs_notice.execute(&mut *db).await?.rows_affected() > 0 {
        queue(db, user_id, kind, MailOptions::default()).await?;
    }
    Ok(())
}

/// Release 0.2 fails on this kind of mail, so it is held until the upgrade is finished.
pub async fn notify_old_address(db: &mut PgConnection, user_id: UserId, old: &str) -> Result<()> {
    sqlx::query!(
        "INSERT INTO outbox (user_id, address, letter, next_try_at)
         VALUES ($1, $2, $3, CASE WHEN upgrade_is_finished('0.3') THEN now() ELSE 'infinity' END)",
        user_id as _,
        old,
        MailKind::AddressChanged.as_str(),
    )
    .execute(db)
    .await?;
    Ok(())
}

/// A mail that this replica is to send now.
pub struct MailJob {
    pub user_id: UserId,
    pub address: String,
    pub kind: MailKind,
    language: Option<String>,
    pub sign_in: Option<String>,
    pub queued_at: DateTime,
    /// The number of attempts to send, including the current one.
    tries: i32,
}

impl MailJob {
    /// `None` if its user has been deleted meanwhile.
    pub async fn of(pool: &Pool, lease: Lease) -> Result<Option<Self>> {
        let job = sqlx::query_as!(
            Self,
            r#"SELECT user_id, address, letter AS "kind: _", language, sign_in, queued_at, tries
               FROM outbox
               WHERE id = $1"#,
            lease.id,
        );
        Ok(job.fetch_optional(pool).await?)
    }

    /// The language that the request named, unless its folder has since been removed.
    pub fn language(&self) -> Option<Language> {
        Language::of_tag(self.language.as_deref()?)
    }

    /// Counts a notice against its rate limit on the first attempt to send it, because the change
    /// that caused it must not be refused over a mail. Mails with links were counted when
    /// requested.
    pub async fn is_over_rate_limit(&self, pool: &Pool, now: DateTime) -> Result<bool> {
        if self.kind.has_link() || self.tries > 1 {
            return Ok(false);
        }
        let mut db = pool.begin().await?;
        let wait = self
            .kind
            .rate_limit()
            .take(&mut db, now, &self.address)
            .await?;
        db.commit().await?;
        Ok(wait.is_some())
    }
}

/// Old mail that was never attempted. Unless it is deleted, a service with no mail server would
/// send all its old notices on the day that it gets one.
pub fn untried_before(time: DateTime) -> OldRows {
    OldRows::of("outbox", "next_try_at", time).only_if("tries = 0")
}

choice! {
    pub enum MailKind {
        Recovery = "recovery",
        Invitation = "invitation",
        PasswordChanged = "password_changed",
        FactorChanged = "factor_changed",
        RecoveryCodeUsed = "recovery_code_used",
        RecoveryCodesRenewed = "recovery_codes_renewed",
        PasskeyAdded = "passkey_added",
        PasskeyRemoved = "passkey_removed",
        AddressChanged = "address_changed",
    }
}

impl MailKind {
    /// True if the mail has a link for setting a password. The other kinds are notices.
    pub fn has_link(self) -> bool {
        matches!(self, Self::Recovery | Self::Invitation)
    }

    /// The limit for one address. Each kind has its own, so that a stranger's requests cannot crowd
    /// out a notice. The period equals a recovery link's lifetime, so an address that is over the
    /// limit has been sent a link that still works.
    pub fn rate_limit(self) -> RateLimit {
        RateLimit {
            kind: self.as_str(),
            limit: 5,
            period: TimeDelta::minutes(30),
        }
    }
}
