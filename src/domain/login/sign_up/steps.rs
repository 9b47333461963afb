//! The steps of a sign-up, which the pages, a front end and a trusted app all take.

use md5::{Digest as _, Md5};

use super::form::Form;
use crate::base::error::{Reason, Result};
use crate::base::ids::{ClientId, PersonId};
use crate::base::input::Object;
use crate::base::net::sms::Phone;
use crate::base::secrets::{Digest, Secret};
use crate::domain::login::intent::Intent;
use crate::domain::login::methods::signature::{SignedLogin, SignedParties};
use crate::domain::login::methods::signature_nonce::{self, Signature, SignedClaim};
use crate::domain::login::service::Logins;
use crate::domain::login::ticket::Ticket;
use crate::domain::people::patients::Signatory;
use crate::domain::people::patients::register::NewPerson;
use crate::domain::people::users::{Drfo, SigningAs};
use crate::domain::sessions::{Browser, Leaving};
use crate::signatures::SignedContent;

/// A signed form that has passed every check but the register's and the phone's.
pub struct SignUp {
    signature: Signature,
    client_id: ClientId,
    /// Who brought it: a browser, or a program.
    ticket: Ticket,
    pub person: Object,
    /// `None` for a ward, and for a patient who gives no number.
    pub phone: Option<Phone>,
    confidant: Option<Signatory>,
}

impl SignUp {
    pub fn is_by_confidant(&self) -> bool {
        self.confidant.is_some()
    }

    pub(super) fn content_hashes(&self) -> Result<[String; 2]> {
        content_hashes(&self.signature.signed)
    }

    /// Stands for the signer in the limit on SMS.
    pub(super) fn signer_key(&self) -> Result<String> {
        let drfo = Drfo::new(self.signature.verified.signer.drfo()?);
        Ok(Digest::of_parts(&["signer", &drfo.digits()]).base64url())
    }
}

/// The MD5 of the base64 text, and that of its bytes. eHealth's descriptions allow either reading.
pub(super) fn content_hashes(signed: &Secret) -> Result<[String; 2]> {
    let decoded = SignedContent::from_base64(signed.expose())?;
    Ok([signed.expose().as_bytes(), decoded.bytes()].map(|bytes| hex::encode(Md5::digest(bytes))))
}

impl Logins {
    /// Whether a person with no user gets one by signing in.
    pub fn creates_patients(&self) -> bool {
        self.patients.has_register()
    }

    pub async fn ensure_may_sign_up(&self) -> Result<()> {
        self.patients.ensure_may_sign_up().await
    }

    /// The form is a ward's if the signature's claim is `Patient`.
    pub async fn read_sign_up(
        &self,
        signature: Signature,
        client_id: ClientId,
        ticket: Ticket,
    ) -> Result<SignUp> {
        let signer = &signature.verified.signer;
        let ensure_unspent = self.ensure_unspent(&signature, client_id, ticket.device());
        let (form, phone, confidant);
        if signature.claim == SignedClaim::Patient {
            ensure_unspent.await?;
            let applicant = self.patients.applicant(signer).await?;
            form = Form::of(&signature.verified.content)?;
            form.ensure_confidant_is(applicant.person_id)?;
            form.ensure_complete()?;
            (phone, confidant) = (None, Some(applicant));
        } else {
            form = Form::of(&signature.verified.content)?;
            form.ensure_signed_by(signer)?;
            ensure_unspent.await?;
            form.ensure_complete()?;
            form.ensure_names_no_confidant()?;
            self.patients.ensure_of_signing_age(form.birth_date()?)?;
            (phone, confidant) = (form.phone()?, None);
        }
        Ok(SignUp {
            signature,
            client_id,
            ticket,
            person: form.person,
            phone,
            confidant,
        })
    }

    pub async fn validate_sign_up(&self, sign_up: &SignUp) -> Result<()> {
        self.patients.validate(&sign_up.person).await
    }

    /// Ties the sign-up to its browser. Whoever else had that browser leaves it, as at a login.
    pub async fn begin_sign_up_in_browser(&self, sign_up: &SignUp) -> Result<()> {
        let cookies = sign_up.ticket.browser().ok_or(Reason::WrongStep)?;
        let signer = &sign_up.signature.verified.signer;
        let leaving = match self.patients.holder_of(signer, SigningAs::Patient).await? {
            Some(holder) => Leaving::GiveWayTo(holder.id),
            None => Leaving::SignOut,
        };
        let now = self.clock.now();
        let mut db = self.pool.begin().await?;
        let device = Some(cookies.device);
        let unspent =
            signature_nonce::lock(&mut db, now, &sign_up.signature, sign_up.client_id, device)
                .await?;
        if !unspent.is_held {
            let browser = Browser::of_cookies(&mut db, cookies).await?;
            browser.leave(&mut db, now, leaving).await?;
            unspent.hold(&mut db, cookies.device).await?;
        }
        Ok(db.commit().await?)
    }

    /// Finds or creates the person and the user, and logs the signer in. Returns the patient too.
    pub async fn finish_sign_up(
        &self,
        sign_up: &SignUp,
        otp: Option<&Secret>,
        intent: Intent,
    ) -> Result<(SignedLogin, PersonId)> {
        let SignUp {
            signature,
            confidant,
            ..
        } = sign_up;
        self.ensure_phone_is_confirmed(sign_up, otp).await?;
        let new = NewPerson {
            person: &sign_up.person,
            signed_content: &signature.signed,
        };
        let parties = async {
            if let Some(confidant) = confidant {
                let ward = self.patients.sign_ward_up(confidant, &new).await?;
                return Ok(SignedParties {
                    signatory: confidant.clone(),
                    ward: Some(ward),
                });
            }
            let signatory = self
                .patients
                .sign_up(&signature.verified.signer, &new)
                .await?;
            self.remember_phone(sign_up, signatory.user_id).await?;
            Ok(SignedParties {
                signatory,
                ward: None,
            })
        }
        .await;

        let patient_id = parties
            .as_ref()
            .ok()
            .and_then(|parties| parties.ward.or(parties.signatory.person_id));
        let user_id = confidant.as_ref().map(|confidant| confidant.user_id);
        let login = self
            .log_in_parties(signature, parties, user_id, intent, sign_up.ticket.clone())
            .await?;
        Ok((login, patient_id.ok_or(Reason::PersonNotFound)?))
    }
}
