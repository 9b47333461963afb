//! When and how the user behind a session proved who they are.

use sqlx::PgConnection;

use crate::base::clock::DateTime;
use crate::base::error::Result;
use crate::base::ids::SessionId;

#[derive(Clone, Copy)]
pub enum Method {
    Password,
    /// A code from an authenticator app, or a recovery code.
    OneTimeCode,
    Sms,
    Passkey,
    Signature,
    /// Another party vouched for the user, without saying how it authenticated them.
    Voucher,
}

impl Method {
    /// The values that the method adds to `amr` (RFC 8176). Codes and passkeys add `mfa`, because a
    /// code always follows a password and a passkey verifies its user.
    fn amr_values(self) -> &'static [&'static str] {
        match self {
            Self::Password => &["pwd"],
            Self::OneTimeCode => &["otp", "mfa"],
            Self::Sms => &["sms", "mfa"],
            Self::Passkey => &["pop", "mfa"],
            Self::Signature => &["pop"],
            Self::Voucher => &[],
        }
    }
}

pub struct Authentication {
    /// When the last of the methods was used.
    pub at: DateTime,
    pub methods: Vec<String>,
}

impl Authentication {
    pub fn after(earlier: Option<Self>, method: Method, at: DateTime) -> Self {
        let mut methods = earlier.map(|earlier| earlier.methods).unwrap_or_default();
        methods.extend(method.amr_values().iter().map(ToString::to_string));
        Self { at, methods }
    }

    pub async fn of_session(db: &mut PgConnection, id: SessionId) -> Result<Option<Self>> {
        let found = sqlx::query_as!(
            Self,
            "SELECT at, methods FROM authentications WHERE session_id = $1",
            id as _
        );
        Ok(found.fetch_optional(db).await?)
    }

    pub async fn store(&self, db: &mut PgConnection, session_id: SessionId) -> Result<()> {
        sqlx::query!(
            "INSERT INTO authentications (session_id, at, methods)
             VALUES ($1, $2, $3)
             ON CONFLICT (session_id) DO UPDATE SET at = $2, methods = $3",
            session_id as _,
            self.at,
            &self.methods,
        )
        .execute(db)
        .await?;
        Ok(())
    }
}
