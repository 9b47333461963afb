//! This service as WebAuthn knows it: what it asks of a browser, and how it judges the answer.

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

/// In each method, `binding` names the browser and the sign-in. An answer from any other is refused.
pub struct RelyingParty {
    webauthn: Webauthn,
    origin: String,
    clock: Clock,
}

impl RelyingParty {
    /// `None` where browsers allow no passkeys: they need a host name, and `https` unless that is `localhost`.
    pub fn at(public_url: &str, name: &str, clock: Clock) -> Option<Self> {
        let mut url = Url::parse(public_url).ok()?;
        if loopback::is_host_of(&url) {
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

    /// Where a page must have been loaded from to use a passkey.
    pub fn origin(&self) -> &str {
        &self.origin
    }

    pub async fn ask_to_create(
        &self,
        db: &mut PgConnection,
        binding: &Secret,
        user_id: UserId,
        user_name: &str,
    ) -> Result<Ceremony> {
        let held = record::keys_of(db, user_id)
            .await?
            .iter()
            .map(|key| key.cred_id().clone())
            .collect();
        let started = self.webauthn.start_passkey_registration(
            user_id.into(),
            user_name,
            user_name,
            Some(held),
        );
        let (asked, state) = started.map_err(Error::internal)?;
        let mut options = json!(asked.public_key);
        // Only a key that the device can find by itself is offered by autofill. Any other is still a second factor.
        options["authenticatorSelection"]["residentKey"] = "preferred".into();
        let holder = [CREATE, binding.expose(), &user_id.to_string()];
        challenges::store(db, self.clock.now(), &holder, &state, options).await
    }

    pub async fn judge_new(
        &self,
        db: &mut PgConnection,
        binding: &Secret,
        user_id: UserId,
        answer: &PasskeyAnswer,
    ) -> Result<Key> {
        let holder = [CREATE, binding.expose(), &user_id.to_string()];
        let state = challenges::spend(db, self.clock.now(), &holder, answer).await?;
        self.webauthn
            .finish_passkey_registration(&answer.credential()?, &state)
            .map_err(refusal)
    }

    /// Names the keys of the user, if it is known yet who that is.
    pub async fn ask_to_sign(
        &self,
        db: &mut PgConnection,
        binding: &Secret,
        user_id: Option<UserId>,
    ) -> Result<Ceremony> {
        let (asked, state) = self
            .webauthn
            .start_discoverable_authentication()
            .map_err(Error::internal)?;
        let mut options = json!(asked.public_key);
        if let Some(user_id) = user_id {
            let keys = record::keys_of(db, user_id).await?;
            let named = self
                .webauthn
                .start_passkey_authentication(&keys)
                .map_err(Error::internal)?
                .0;
            options["allowCredentials"] = json!(named.public_key.allow_credentials);
        }
        challenges::store(
            db,
            self.clock.now(),
            &[GET, binding.expose()],
            &state,
            options,
        )
        .await
    }

    /// Passes an answer that one of this user's keys has signed. The caller holds the user's lock.
    pub async fn judge_signed(
        &self,
        db: &mut PgConnection,
        binding: &Secret,
        user_id: UserId,
        answer: &PasskeyAnswer,
    ) -> Result<()> {
        let state =
            challenges::spend(db, self.clock.now(), &[GET, binding.expose()], answer).await?;
        let signed: PublicKeyCredential = answer.credential()?;
        let names_another = signed
            .get_user_unique_id()
            .is_some_and(|id| !id.is_empty() && id != Uuid::from(user_id).as_bytes());
        let mut keys = record::keys_of(db, user_id).await?.into_iter();
        let key = keys
            .find(|key| key.cred_id().as_slice() == signed.get_credential_id() && !names_another);
        let mut key =
            key.ok_or_else(|| Reason::PasskeyRefused.hint("The passkey is not this user's"))?;
        let verdict = self.webauthn.finish_discoverable_authentication_v2(
            &signed,
            state,
            DiscoverableKey::from(&key),
        );
        key.update_credential(&verdict.map_err(refusal)?);
        record::note_use(db, &key, self.clock.now()).await
    }
}

fn refusal(error: WebauthnError) -> Error {
    Reason::PasskeyRefused.hint(error.to_string())
}
