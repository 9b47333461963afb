//! A patient who has only a signature opens their account page, by a link from their app.
//!
//! The signature has passed through that app. So the browser that it signs in can look and withdraw,
//! and cannot change a credential, sign in to a client or open the console.

use super::signature_nonce::SignedClaim;
use crate::base::db::upgrade;
use crate::base::error::{Error, Reason, Result};
use crate::base::ids::ClientId;
use crate::base::secrets::Secret;
use crate::domain::clients::ClientProfile;
use crate::domain::login::intent::{Goal, Intent};
use crate::domain::login::service::Logins;
use crate::domain::login::ticket::Ticket;
use crate::domain::people::users::SigningAs;
use crate::domain::sessions::BrowserCookie;

impl Logins {
    /// `signed` holds a nonce of the app's. There is no cookie if the user is signed in there already.
    pub async fn open_account_by_signature(
        &self,
        app_id: ClientId,
        signed: &Secret,
        ticket: Ticket,
    ) -> Result<Option<BrowserCookie>> {
        let mut db = self.pool.acquire().await?;
        let app =
            ClientProfile::find_unblocked(&mut db, Some(app_id), Reason::ClientUnknown.into())
                .await?;
        if !app.is_patient_app {
            return Err(Error::invalid(
                "client_id",
                "inclusion",
                "must be a patient's app",
            ));
        }
        // Release 0.2 would let such a browser change credentials.
        upgrade::unavailable_until_finished(&mut *db).await?;
        drop(db);

        let signature = self
            .verify_signature(signed, SignedClaim::OwnNonce, app_id)
            .await?;
        let intent = Intent {
            remember: Some(false),
            ..Intent::new(app_id, Goal::Account)
        };
        let login = self
            .with_signature(&signature, SigningAs::Patient, intent, ticket)
            .await?;
        let cookie = login.progress.cookie().cloned();
        let pending = login.progress.into_pending()?;
        pending.spend(&mut *self.pool.acquire().await?).await?;
        Ok(cookie)
    }
}
