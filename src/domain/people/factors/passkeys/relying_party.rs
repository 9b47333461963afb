//! This service as a WebAuthn relying party: it issues challenges and verifies the answers.

use serde_json::json;
use sqlx::PgConnection;
use url::{Host, Url};
use uuid::Uuid;
use webauthn_rs::prelude::{DiscoverableKey, PublicKeyCredential, WebauthnError};
use webauthn_rs::{Webauthn, WebauthnBuilder};

use super::challenges::{self, Ceremony, PasskeyAnswer};
use super::record::{self, Key};
use crate::base::clock::Clock;
use crate::base::error::{Error, Reason, Result};
use crate::base::ids::UserId;
use crate::base::net::loopback;
use crate::base::secrets::Secret;

const CREATE: &str = "create";
const GET: &str = "get";

/// In each method, `binding` identifies the browser and its sign-in. An answer that comes with
/// another binding is refused.
pub struct RelyingParty {
    webauthn: Webauthn,
    origin: String,
    clock: Clock,
}

impl RelyingParty {
    /// `None` where browsers allow no passkeys: they need a host name, and `https` unless that is
    /// `localhost`.
    pub fn new(public_url: &str, name: &str, clock: Clock) -> Option<Self> {
        let mut url = Url::parse(public_url).ok()?;
        if loopback::has_loopback_host(&url) {
            url.set_host(Some("localhost")).ok()?;
        } else if url.scheme() != "https" {
            return None;
        }
        let origin = url.origin().ascii_serialization();
        let url = Url::parse(&origin).ok()?;
        let Some(Host::Domain(host)) = url.host() else {
            return None;
        };
        let webauthn = WebauthnBuilder::new(host, &url)
            .ok()?
            .rp_name(name)
            .build()
            .ok()?;
        Some(Self {
            webauthn,
            origin,
            clock,
        })
    }

    /// The origin from which a page must be loaded to use a passkey.
    pub fn origin(&self) -> &str {
        &self.origin
    }

    pub async fn start_registration(
        &self,
        db: &mut PgConnection,
        binding: &Secret,
        user_id: UserId,
        user_name: &str,
    ) -> Result<Ceremony> {
        let registered_ids = record::keys_of(db, user_id)
            .await?
            .iter()
            .map(|key| key.cred_id().clone())
            .collect();
        let started = self.webauthn.start_passkey_registration(
            user_id.into(),
            user_name,
            user_name,
            Some(registered_ids),
        );
        let (challenge, state) = started.map_err(Error::internal)?;
        let mut options = json!(challenge.public_key);
        // Autofill offers only discoverable (resident) keys. Other keys are accepted too, because
        // they still work as a second factor.
        options["authenticatorSelection"]["residentKey"] = "preferred".into();
        let bound_to = [CREATE, binding.expose(), &user_id.to_string()];
        challenges::store(db, self.clock.now(), &bound_to, &state, options).await
    }

    pub async fn finish_registration(
        &self,
        db: &mut PgConnection,
        binding: &Secret,
        user_id: UserId,
        answer: &PasskeyAnswer,
    ) -> Result<Key> {
        let bound_to = [CREATE, binding.expose(), &user_id.to_string()];
        let state = challenges::spend(db, self.clock.now(), &bound_to, answer).await?;
        self.webauthn
            .finish_passkey_registration(&answer.credential()?, &state)
            .map_err(refusal)
    }

    /// If the user is already known, the challenge lists their keys in `allowCredentials`.
    pub async fn start_authentication(
        &self,
        db: &mut PgConnection,
        binding: &Secret,
        user_id: Option<UserId>,
    ) -> Result<Ceremony> {
        let (challenge, state) = self
            .webauthn
            .start_discoverable_authentication()
            .map_err(Error::internal)?;
        let mut options = json!(challenge.public_key);
        if let Some(user_id) = user_id {
            let keys = record::keys_of(db, user_id).await?;
            let (for_user, _) = self
                .webauthn
                .start_passkey_authentication(&keys)
                .map_err(Error::internal)?;
            options["allowCredentials"] = json!(for_user.public_key.allow_credentials);
        }
        let bound_to = [GET, binding.expose()];
        challenges::store(db, self.clock.now(), &bound_to, &state, options).await
    }

    /// Fails unless one of this user's keys signed the answer. The caller holds the user's lock.
    pub async fn finish_authentication(
        &self,
        db: &mut PgConnection,
        binding: &Secret,
        user_id: UserId,
        answer: &PasskeyAnswer,
    ) -> Result<()> {
        let bound_to = [GET, binding.expose()];
        let state = challenges::spend(db, self.clock.now(), &bound_to, answer).await?;

        let signed: PublicKeyCredential = answer.credential()?;
        let names_another_user = signed
            .get_user_unique_id()
            .is_some_and(|id| !id.is_empty() && id != Uuid::from(user_id).as_bytes());
        let mut keys = record::keys_of(db, user_id).await?.into_iter();
        let key = keys.find(|key| {
            key.cred_id().as_slice() == signed.get_credential_id() && !names_another_user
        });
        let mut key =
            key.ok_or_else(|| Reason::PasskeyRefused.hint("The passkey is not this user's"))?;

        let verified = self.webauthn.finish_discoverable_authentication_v2(
            &signed,
            state,
            DiscoverableKey::from(&key),
        );
        key.update_credential(&verified.map_err(refusal)?);
        record::record_use(db, &key, self.clock.now()).await
    }
}

fn refusal(error: WebauthnError) -> Error {
    Reason::PasskeyRefused.hint(error.to_string())
}
