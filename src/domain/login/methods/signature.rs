//! A login by qualified electronic signature, which replaces both the password and the second
//! factor.

use serde_json::{Value, json};
use sqlx::PgConnection;

use super::signature_nonce;
use crate::base::error::{Error, Invalid, Reason, Result};
use crate::base::ids::{ClientId, PersonId, UserId};
use crate::base::input::{Both, Field, Name, Object, choice, from_json, input};
use crate::base::scope::Scopes;
use crate::base::secrets::Secret;
use crate::domain::login::attempt::commit_outcome;
use crate::domain::login::checked::{APPROVE, CheckedLogin, login_client};
use crate::domain::login::intent::{Goal, Intent};
use crate::domain::login::progress::Progress;
use crate::domain::login::service::Logins;
use crate::domain::login::ticket::Ticket;
use crate::domain::people::users::{Account, Drfo, SigningAs};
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

/// What the signed content must be.
#[derive(Clone, Copy, PartialEq)]
pub enum SignedClaim {
    /// A nonce that was issued to the login's client.
    OwnNonce,
    /// A nonce issued to any client, because a front end signs users in for other clients.
    AnyNonce,
    /// A patient's tax or document number, signed by the patient's confidant.
    Patient,
}

impl Logins {
    pub async fn with_signature_grant(
        &self,
        kind: SignatureGrantType,
        grant: SignatureGrant,
    ) -> Result<Progress> {
        let Both(ClientAndScope { client_id, scope }, SignedFields { signed_content, .. }) = grant;
        let client = login_client(&mut *self.pool.acquire().await?, client_id.parse().ok()).await?;
        if !client.allows_grant(kind.as_str()) {
            let hint = format!("The client's allowed_grant_types lacks {}", kind.as_str());
            return Err(Reason::LoginNotAllowed.hint(hint));
        }
        let is_front_end = client.type_must_cover(&Scopes::of(APPROVE)).is_ok();
        let claim = if is_front_end {
            SignedClaim::AnyNonce
        } else {
            SignedClaim::OwnNonce
        };
        let intent = Intent {
            scope,
            ..Intent::new(client.id, Goal::Access)
        };
        self.with_signature(&signed_content, claim, intent, Ticket::for_api())
            .await
    }

    /// `signed` is in base64. A signature that verifies is spent, even if the login is then
    /// refused.
    pub async fn with_signature(
        &self,
        signed: &Secret,
        claim: SignedClaim,
        intent: Intent,
        ticket: Ticket,
    ) -> Result<Progress> {
        self.verifier.ensure_set_up()?;
        let signed = SignedContent::from_base64(signed.expose())?;
        let verified = match self.verifier.verify(signed, self.clock.now()).await {
            // A malformed signature is not audited: it costs nothing to send, so it could flood the
            // audit trail.
            Err(error) if error.reason == Reason::SignatureMalformed || !error.is_refusal() => {
                return Err(error);
            }
            verified => verified,
        };

        let mut db = self.pool.begin().await?;
        let client_id = intent.client()?;
        let mut user_id = None;
        let outcome = async {
            let verified = verified?;
            self.spend_signature(&mut db, &verified, claim, client_id)
                .await?;
            let signer_id = signer_of(&mut db, &verified).await?;
            user_id = Some(signer_id);

            let on_behalf_of = match claim {
                SignedClaim::Patient => person_named_in(&mut db, &verified.content).await?,
                SignedClaim::OwnNonce | SignedClaim::AnyNonce => None,
            };
            sessions::lock_users(&mut db, &[signer_id], on_behalf_of.as_slice()).await?;
            let account = Account::by_id(&mut db, signer_id)
                .await?
                .ok_or(Reason::PersonUnknown)?;
            // Signers must name someone else, or they could log in as themselves with no nonce.
            let names_another = on_behalf_of.is_some() && on_behalf_of != account.person_id;
            if claim == SignedClaim::Patient && !names_another {
                return Err(Reason::RelationshipUnconfirmed.into());
            }

            let intent = Intent {
                on_behalf_of,
                ..intent
            };
            CheckedLogin::begin(&mut db, self, &account, intent, ticket, Proof::Signature)
                .await?
                .finish(&mut db)
                .await
        }
        .await;
        commit_outcome(db, user_id, Some(client_id), outcome).await
    }

    async fn spend_signature(
        &self,
        db: &mut PgConnection,
        verified: &Verified,
        claim: SignedClaim,
        client_id: ClientId,
    ) -> Result<()> {
        let now = self.clock.now();
        match claim {
            SignedClaim::OwnNonce => {
                signature_nonce::spend(db, now, &verified.content, Some(client_id)).await
            }
            SignedClaim::AnyNonce => signature_nonce::spend(db, now, &verified.content, None).await,
            SignedClaim::Patient => {
                let stamp = verified.time_stamp.as_ref().map_err(Error::clone)?;
                signature_nonce::spend_stamped(db, now, stamp, client_id).await
            }
        }
    }
}

async fn signer_of(db: &mut PgConnection, verified: &Verified) -> Result<UserId> {
    let drfo = Drfo::new(verified.signer.drfo()?);
    if !drfo.has_known_format() {
        return Err(Reason::PersonUnknown.into());
    }
    let holder = drfo.holder(db, SigningAs::Staff).await?;
    Ok(holder.ok_or(Reason::PersonUnknown)?.id)
}

input! {
    /// The names are part of what the confidant attests. Only the register of persons could check
    /// them.
    #[expect(dead_code, reason = "the names are required, and not compared")]
    struct Patient {
        last_name: Name,
        given_name: Name,
        tax_id: Option<Name>,
        document: Option<DocumentNumber>,
    }
}

struct DocumentNumber(Name);

impl Field for DocumentNumber {
    fn parse(value: &Value) -> Result<Self, Invalid> {
        let document = Object::parse(value)?;
        Name::read(&document, "type")?;
        Name::read(&document, "number").map(Self)
    }

    fn schema() -> Value {
        json!({"type": "object", "required": ["type", "number"]})
    }
}

/// The `person_id` of the user whose tax or document number is in the signed `content`. `None`
/// unless exactly one user has that number.
async fn person_named_in(db: &mut PgConnection, content: &Value) -> Result<Option<PersonId>> {
    let patient: Patient = from_json(content.clone())?;
    let number = patient
        .tax_id
        .or(patient.document.map(|document| document.0));
    let Name(number) = number.ok_or_else(|| Error::blank(["tax_id"]))?;
    match Drfo::new(&number).holder(db, SigningAs::Patient).await {
        Err(error) if error.is_refusal() => Ok(None),
        holder => Ok(holder?.and_then(|holder| holder.person_id)),
    }
}
