//! A login by qualified electronic signature, which replaces both the password and the second
//! factor.

use super::signature_nonce::{self, Signature, SignedClaim};
use crate::base::error::{Reason, Result};
use crate::base::ids::{ClientId, PersonId, UserId};
use crate::base::input::{Both, choice, from_json, input};
use crate::base::scope::Scopes;
use crate::base::secrets::Secret;
use crate::domain::login::attempt::commit_outcome;
use crate::domain::login::checked::{APPROVE, CheckedLogin, login_client};
use crate::domain::login::intent::{Goal, Intent};
use crate::domain::login::progress::Progress;
use crate::domain::login::service::Logins;
use crate::domain::login::ticket::Ticket;
use crate::domain::people::patients::{Capacity, Signatory};
use crate::domain::people::users::{Account, SigningAs};
use crate::domain::sessions::{self, Proof};
use crate::signatures::{SignedContent, Verified};

choice! {
    pub enum SignatureGrantType { DigitalSignature = "digital_signature", PisAuth = "pis_auth" }
}

choice! {
    pub enum Encoding { Base64 = "base64" }
}

input! {
    pub struct SignedFields { signed_content: Secret, signed_content_encoding: Encoding }
}

input! {
    pub struct ClientAndScope { client_id: String, scope: Scopes }
}

/// A signature login as a front end sends it.
pub type SignatureGrant = Both<ClientAndScope, SignedFields>;

/// Whom a signature logs in, and for whom.
pub struct SignedParties {
    pub signatory: Signatory,
    pub ward: Option<PersonId>,
}

pub struct SignedLogin {
    pub progress: Progress,
    /// As the register has just reported it.
    pub capacity: Capacity,
}

impl Logins {
    /// A login at a front end: the signer's own, or a confidant's if `for_ward`.
    pub async fn with_signature_grant(
        &self,
        kind: SignatureGrantType,
        grant: SignatureGrant,
        for_ward: bool,
    ) -> Result<Progress> {
        let Both(ClientAndScope { client_id, scope }, SignedFields { signed_content, .. }) = grant;
        let client = login_client(&mut *self.pool.acquire().await?, client_id.parse().ok()).await?;
        if !client.allows_grant(kind.as_str()) {
            let hint = format!("The client's allowed_grant_types lacks {}", kind.as_str());
            return Err(Reason::LoginNotAllowed.hint(hint));
        }
        let is_front_end = client.type_must_cover(&Scopes::of(APPROVE)).is_ok();
        let claim = match (for_ward, is_front_end) {
            (true, _) => SignedClaim::Patient,
            (false, true) => SignedClaim::AnyNonce,
            (false, false) => SignedClaim::OwnNonce,
        };
        let signing_as =
            SigningAs::patient_if(kind == SignatureGrantType::PisAuth || client.is_patient_app);
        // A login that its scope is sure to fail must create no user.
        if signing_as == SigningAs::Patient && self.patients.has_register() {
            client.type_must_cover(&scope)?;
        }
        let signature = self
            .verify_signature(&signed_content, claim, client.id)
            .await?;
        let intent = Intent {
            scope,
            ..Intent::new(client.id, Goal::Access)
        };
        let login = self.with_signature(&signature, signing_as, intent, Ticket::for_api());
        Ok(login.await?.progress)
    }

    /// `signed` is in base64.
    pub async fn verify_signature(
        &self,
        signed: &Secret,
        claim: SignedClaim,
        client_id: ClientId,
    ) -> Result<Signature> {
        self.verifier.ensure_set_up()?;
        let content = SignedContent::from_base64(signed.expose())?;
        match self.verifier.verify(content, self.clock.now()).await {
            Ok(verified) => Ok(Signature {
                signed: signed.clone(),
                verified,
                claim,
            }),
            // A malformed signature is not audited: it costs nothing to send, so it could flood the
            // audit trail.
            Err(error) if error.reason == Reason::SignatureMalformed || !error.is_refusal() => {
                Err(error)
            }
            Err(error) => {
                commit_outcome(self.pool.begin().await?, None, Some(client_id), Err(error)).await
            }
        }
    }

    /// The signature is spent even if the login is refused, but not if there is no verdict.
    pub async fn with_signature(
        &self,
        signature: &Signature,
        signing_as: SigningAs,
        intent: Intent,
        ticket: Ticket,
    ) -> Result<SignedLogin> {
        let Verified {
            signer, content, ..
        } = &signature.verified;
        let mut user_id = None;
        let parties = async {
            // An old signature must not reach the register, or create a user.
            if self.patients.has_register() {
                self.ensure_unspent(signature, intent.client()?, ticket.device())
                    .await?;
            }
            let holder = self.patients.holder_of(signer, signing_as).await?;
            user_id = holder.map(|holder| holder.id);
            let signatory = self.patients.signatory(signer, holder, signing_as).await?;
            let mut ward = None;
            if signature.claim == SignedClaim::Patient {
                ward = self
                    .patients
                    .ward(from_json(content.clone())?, signatory.person_id)
                    .await?;
            }
            Ok(SignedParties { signatory, ward })
        }
        .await;
        self.log_in_parties(signature, parties, user_id, intent, ticket)
            .await
    }

    /// Spends the signature. `user_id` is for the audit trail, in case `parties` is a refusal.
    pub async fn log_in_parties(
        &self,
        signature: &Signature,
        parties: Result<SignedParties>,
        mut user_id: Option<UserId>,
        intent: Intent,
        ticket: Ticket,
    ) -> Result<SignedLogin> {
        let parties = match parties {
            Err(error) if !error.is_refusal() => return Err(error),
            parties => parties,
        };
        let mut db = self.pool.begin().await?;
        let client_id = intent.client()?;
        let outcome = async {
            let unspent = signature_nonce::lock(
                &mut db,
                self.clock.now(),
                signature,
                client_id,
                ticket.device(),
            );
            // A replay is not held against the user.
            let unspent = unspent.await.inspect_err(|_| user_id = None)?;
            unspent.spend(&mut db).await?;
            let SignedParties { signatory, ward } = parties?;
            user_id = Some(signatory.user_id);

            sessions::lock_users(&mut db, &[signatory.user_id], ward.as_slice()).await?;
            let account = Account::by_id(&mut db, signatory.user_id)
                .await?
                .ok_or(Reason::PersonUnknown)?;
            // Signers must name someone else, or they could log in as themselves with no nonce.
            let names_another = ward.is_some() && ward != account.person_id;
            if signature.claim == SignedClaim::Patient && !names_another {
                return Err(Reason::RelationshipUnconfirmed.into());
            }

            let capacity = if ward.is_some() {
                Capacity::Full
            } else {
                signatory.capacity
            };
            let intent = Intent {
                on_behalf_of: ward,
                ..intent.limited_by(&capacity)?
            };
            let login =
                CheckedLogin::begin(&mut db, self, &account, intent, ticket, Proof::Signature);
            let progress = login.await?.finish(&mut db).await?;
            Ok(SignedLogin { progress, capacity })
        }
        .await;
        commit_outcome(db, user_id, Some(client_id), outcome).await
    }
}
