//! A device that holds a passkey, and the pages' script. Unlike a real one, it can be made to
//! misbehave.

use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::rsa::KeySize;
use aws_lc_rs::signature::{
    ECDSA_P256_SHA256_ASN1_SIGNING, EcdsaKeyPair, KeyPair, RSA_PKCS1_SHA256, RsaKeyPair,
};
use mithril::secret::base64url;
use sha2::{Digest, Sha256};

use super::tab::Tab;
use super::{ISSUER, Reply, Text, Value, World, json};

pub const USER_PRESENT: u8 = 0x01;
pub const USER_VERIFIED: u8 = 0x04;
const HAS_KEY: u8 = 0x40;

enum Key {
    Ecdsa(EcdsaKeyPair),
    Rsa(RsaKeyPair),
}

#[derive(Clone)]
pub struct Device {
    key: std::sync::Arc<Key>,
    pub id: [u8; 16],
    pub user_handle: Value,
    pub origin: &'static str,
    pub site: &'static str,
    pub flags: u8,
    pub counter: u32,
}

/// The fields that the script adds to a form.
pub type Answer = [(&'static str, String); 3];

impl Device {
    pub fn new() -> Self {
        Self::with_ecdsa(EcdsaKeyPair::generate(&ECDSA_P256_SHA256_ASN1_SIGNING).unwrap())
    }

    pub fn with_ecdsa(key: EcdsaKeyPair) -> Self {
        Self::with(Key::Ecdsa(key))
    }

    /// As Windows Hello may.
    pub fn with_rsa() -> Self {
        Self::with(Key::Rsa(RsaKeyPair::generate(KeySize::Rsa2048).unwrap()))
    }

    fn with(key: Key) -> Self {
        let (site, flags) = (
            ISSUER.trim_start_matches("https://"),
            USER_PRESENT | USER_VERIFIED,
        );
        Self {
            key: key.into(),
            id: rand::random(),
            user_handle: Value::Null,
            origin: ISSUER,
            site,
            flags,
            counter: 0,
        }
    }

    pub fn create(&mut self, asked: &Value) -> Answer {
        self.user_handle = asked["options"]["user"]["id"].clone();
        let data = [
            &self.data(HAS_KEY)[..],
            &[0; 16],
            &[0, 16],
            &self.id,
            &self.public_key(),
        ]
        .concat();
        // {"fmt": "none", "attStmt": {}, "authData": data}, in CBOR.
        let object = [
            b"\xa3\x63fmt\x64none\x67attStmt\xa0\x68authData",
            &cbor_bytes(&data)[..],
        ]
        .concat();
        let client_data = self.client_data("webauthn.create", asked);
        let response = json!({"attestationObject": base64url(object), "clientDataJSON": base64url(client_data)});
        self.answer("add_passkey", asked, response)
    }

    pub fn get(&self, asked: &Value) -> Answer {
        let (data, client_data) = (self.data(0), self.client_data("webauthn.get", asked));
        let signature = self.sign(&[&data[..], &Sha256::digest(&client_data)].concat());
        let response = json!({
            "authenticatorData": base64url(data), "clientDataJSON": base64url(client_data),
            "signature": base64url(signature), "userHandle": self.user_handle,
        });
        self.answer("passkey", asked, response)
    }

    fn answer(&self, step: &str, asked: &Value, response: Value) -> Answer {
        let id = base64url(self.id);
        let credential = json!({"id": id, "rawId": id, "type": "public-key", "response": response});
        [
            ("step", step.into()),
            ("ceremony", asked["ceremony"].text()),
            ("passkey", credential.to_string()),
        ]
    }

    fn client_data(&self, kind: &str, asked: &Value) -> String {
        json!({"type": kind, "challenge": asked["options"]["challenge"], "origin": self.origin})
            .to_string()
    }

    fn data(&self, more_flags: u8) -> Vec<u8> {
        [
            &Sha256::digest(self.site)[..],
            &[self.flags | more_flags],
            &self.counter.to_be_bytes(),
        ]
        .concat()
    }

    /// As a COSE key.
    fn public_key(&self) -> Vec<u8> {
        let (start, first, label, second) = match &*self.key {
            Key::Ecdsa(key) => {
                let (x, y) = key.public_key().as_ref()[1..].split_at(32);
                (
                    &b"\xa5\x01\x02\x03\x26\x20\x01\x21"[..],
                    x.to_vec(),
                    0x22,
                    y.to_vec(),
                )
            }
            Key::Rsa(key) => {
                let modulus = key
                    .public_key()
                    .modulus()
                    .big_endian_without_leading_zero()
                    .to_vec();
                (
                    &b"\xa4\x01\x03\x03\x39\x01\x00\x20"[..],
                    modulus,
                    0x21,
                    vec![1, 0, 1],
                )
            }
        };
        [start, &cbor_bytes(&first), &[label], &cbor_bytes(&second)].concat()
    }

    fn sign(&self, message: &[u8]) -> Vec<u8> {
        match &*self.key {
            Key::Ecdsa(key) => key
                .sign(&SystemRandom::new(), message)
                .unwrap()
                .as_ref()
                .to_vec(),
            Key::Rsa(key) => {
                let mut signature = vec![0; key.public_modulus_len()];
                key.sign(
                    &RSA_PKCS1_SHA256,
                    &SystemRandom::new(),
                    message,
                    &mut signature,
                )
                .unwrap();
                signature
            }
        }
    }
}

fn cbor_bytes(bytes: &[u8]) -> Vec<u8> {
    [
        &[0x59][..],
        &u16::try_from(bytes.len()).unwrap().to_be_bytes(),
        bytes,
    ]
    .concat()
}

impl Tab {
    /// `operation` is `create` or `get`.
    pub async fn passkey_options(&self, w: &World, operation: &str) -> Reply {
        self.post(w, &[("passkey_options", operation)])
            .header("Cookie", &self.cookie)
            .await
    }

    pub async fn send_passkey(
        &mut self,
        w: &World,
        answer: &Answer,
        more: &[(&str, &str)],
    ) -> Reply {
        let fields: Vec<_> = answer
            .iter()
            .map(|(name, value)| (*name, value.as_str()))
            .collect();
        self.submit(w, &[&fields, more].concat()).await
    }

    pub async fn add_passkey(&mut self, w: &World, device: &mut Device, name: &str) -> Reply {
        let answer = device.create(&self.passkey_options(w, "create").await.is(200).json);
        self.send_passkey(w, &answer, &[("name", name)]).await
    }

    pub async fn use_passkey(&mut self, w: &World, device: &Device) -> Reply {
        let answer = device.get(&self.passkey_options(w, "get").await.is(200).json);
        self.send_passkey(w, &answer, &[]).await
    }
}
