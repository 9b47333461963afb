//! When and how the user behind a session proved who they are.

use std::collections::HashMap;

use sqlx::PgConnection;

use crate::base::clock::DateTime;
use crate::base::error::Result;
use crate::base::ids::SessionId;
use crate::domain::store::batch::column;

#[derive(Clone, Copy, PartialEq)]
pub enum Proof {
    Password,
    PasswordAnd(SecondFactor),
    /// A passkey verifies its user, so it needs no password.
    Passkey,
    Signature,
    /// Another party vouched for the user, without saying how it authenticated them.
    Voucher,
}

#[derive(Clone, Copy, PartialEq)]
pub enum SecondFactor {
    /// A code from an authenticator app, or a recovery code.
    OneTimeCode,
    Sms,
    Passkey,
    /// A factor that the user set up after giving the password. It shows that they have all their
    /// credentials, but says no more about who they are than the password did.
    New,
}

impl Proof {
    const ALL: [Self; 7] = [
        Self::Password,
        Self::PasswordAnd(SecondFactor::OneTimeCode),
        Self::PasswordAnd(SecondFactor::Sms),
        Self::PasswordAnd(SecondFactor::Passkey),
        Self::Passkey,
        Self::Signature,
        Self::Voucher,
    ];

    /// The claim `amr` (RFC 8176), which is also how a proof is stored.
    pub fn amr(self) -> &'static [&'static str] {
        match self {
            Self::Password | Self::PasswordAnd(SecondFactor::New) => &["pwd"],
            Self::PasswordAnd(SecondFactor::OneTimeCode) => &["pwd", "otp", "mfa"],
            Self::PasswordAnd(SecondFactor::Sms) => &["pwd", "sms", "mfa"],
            Self::PasswordAnd(SecondFactor::Passkey) => &["pwd", "pop", "mfa"],
            Self::Passkey => &["pop", "mfa"],
            Self::Signature => &["pop"],
            Self::Voucher => &[],
        }
    }

    pub fn has_password(self) -> bool {
        matches!(self, Self::Password | Self::PasswordAnd(_))
    }

    /// True if the user gave the proof to this service, and not through an app.
    pub fn is_first_hand(self) -> bool {
        self.has_password() || self == Self::Passkey
    }
}

#[derive(Clone, Copy)]
pub struct Authentication {
    pub proof: Proof,
    /// When the last part of the proof was given. Setting a factor up does not move it.
    pub at: DateTime,
}

impl Authentication {
    /// `None` also for a proof that only a later release knows.
    pub async fn of_session(db: &mut PgConnection, id: SessionId) -> Result<Option<Self>> {
        Ok(Self::of_sessions(db, &[id]).await?.remove(&id))
    }

    pub async fn of_sessions(
        db: &mut PgConnection,
        ids: &[SessionId],
    ) -> Result<HashMap<SessionId, Self>> {
        let mut found = HashMap::new();
        if ids.is_empty() {
            return Ok(found);
        }
        let rows = sqlx::query!(
            r#"SELECT session_id AS "session_id: SessionId", at, methods, has_new_factor
               FROM authentications
               WHERE session_id = ANY ($1)"#,
            ids as _
        );
        for row in rows.fetch_all(db).await? {
            let Some(proof) = Proof::ALL.into_iter().find(|one| one.amr() == row.methods) else {
                continue;
            };
            let mut stored = Self { proof, at: row.at };
            if row.has_new_factor {
                stored = stored.with_new_factor();
            }
            found.insert(row.session_id, stored);
        }
        Ok(found)
    }

    pub fn with_new_factor(self) -> Self {
        match self.proof {
            Proof::Password => Self {
                proof: Proof::PasswordAnd(SecondFactor::New),
                ..self
            },
            _ => self,
        }
    }

    pub async fn store(&self, db: &mut PgConnection, session_id: SessionId) -> Result<()> {
        Self::store_all(db, &[(session_id, *self)]).await
    }

    pub async fn store_all(db: &mut PgConnection, all: &[(SessionId, Self)]) -> Result<()> {
        if all.is_empty() {
            return Ok(());
        }
        let proofs = column(all, |(_, authentication)| authentication.proof);
        sqlx::query!(
            "INSERT INTO authentications (session_id, at, methods, has_new_factor)
             SELECT session_id, at, string_to_array(methods, ' '), has_new_factor
             FROM unnest($1::uuid[], $2::timestamptz[], $3::text[], $4::boolean[])
                 a (session_id, at, methods, has_new_factor)
             ON CONFLICT (session_id) DO UPDATE
             SET at = excluded.at, methods = excluded.methods,
                 has_new_factor = excluded.has_new_factor",
            &column(all, |(session_id, _)| *session_id) as _,
            &column(all, |(_, authentication)| authentication.at),
            &column(&proofs, |proof| proof.amr().join(" ")),
            &column(&proofs, |proof| *proof
                == Proof::PasswordAnd(SecondFactor::New)),
        )
        .execute(db)
        .await?;
        Ok(())
    }
}
