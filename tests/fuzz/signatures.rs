//! The fuzz target that `scripts/fuzz SECONDS signatures` runs. Nothing may panic, and whatever is
//! believed must say what the seeds' signers said.

#![no_main]
#![allow(clippy::expect_used, reason = "a panic is the finding")]

use std::path::Path;
use std::sync::LazyLock;

use mithril::clock::{Clock, DateTime};
use mithril::signatures::{SignedContent, TrustFolder, verify};

/// Where `tests/e2e/harness/signing/fuzz_seeds.py` writes.
const FOLDER: &str = "target/fuzz/signatures";

/// The time stands still, so that the seeds' statuses stay fresh.
static SETTING: LazyLock<(TrustFolder, DateTime)> = LazyLock::new(|| {
    let now = Clock::default().now();
    let trust = TrustFolder::read(&Path::new(FOLDER).join("trust"), now).expect("the trust folder");
    let seed = std::fs::read(Path::new(FOLDER).join("corpus/dstu")).expect("a seed");
    verify(
        &SignedContent::from_file(seed).expect("a signature"),
        &trust,
        now,
    )
    .expect("a seed that is believed");
    (trust, now)
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (trust, now) = &*SETTING;
    match SignedContent::from_file(bytes.to_vec()).and_then(|signed| verify(&signed, trust, *now)) {
        Ok(verified) => {
            assert_eq!(verified.content, serde_json::json!({"jwt": "a nonce"}));
            assert_eq!(verified.signer.drfo().ok(), Some("9900000025"));
        }
        Err(error) => assert!(error.is_refusal(), "{error}"),
    }
});
