//! Seeded property tests, and known cases, for scopes, redirect URIs and gateway paths.

use mithril::redirect::{RedirectMatch, RedirectUri};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::invariants;

/// Pieces that parsers disagree about.
const PIECES: &[&str] = &[
    "/",
    "/",
    "/",
    "/app",
    "/app",
    "/secret",
    "app",
    "secret",
    "SECRET",
    "x",
    ".",
    "..",
    "%2e",
    "%2E%2e",
    "%2f",
    "%5c",
    "\\",
    "%252e",
    "%73",
    ";",
    "%3b",
    "?",
    "#",
    "@",
    ":",
    ":443",
    ".evil.example",
    " ",
    "%20",
    "\t",
    "%00",
    "%",
    "я",
    "%D1%8F",
];

fn tricky() -> impl Strategy<Value = String> {
    prop::collection::vec(prop::sample::select(PIECES), 0..6).prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 5000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn scopes_behave_as_sets(first in "[a-e:  \t\n\u{a0}]{0,60}", second in "[a-e:  \t]{0,60}") {
        invariants::scopes(&first, &second);
    }

    #[test]
    fn no_matching_redirect_leads_elsewhere(start in "https://mis\\.example(/app/?)?", rest in tricky()) {
        invariants::redirect(&(start + &rest));
    }

    #[test]
    fn every_plain_page_under_a_site_matches_by_prefix_only(page in "(/[a-z0-9_-]{1,8}){1,4}/?(\\?[a-z]=[a-z])?") {
        let uri: RedirectUri = format!("https://mis.example/app{page}").parse().unwrap();
        prop_assert!(uri.matches("https://mis.example/app", RedirectMatch::Prefix));
        prop_assert!(!uri.matches("https://mis.example/app", RedirectMatch::Exact));
    }

    #[test]
    fn no_path_passes_under_another_paths_rule(start in "/app/?|/secret/", rest in tricky()) {
        invariants::gateway_path(&(start + &rest));
    }
}

#[test]
fn redirect_uris_match_as_documented() {
    for (registered, given, exact, prefix) in [
        ("https://mis.example", "https://mis.example/", true, true),
        (
            "https://mis.example/",
            "https://MIS.example:443",
            true,
            true,
        ),
        (
            "https://mis.example",
            "https://mis.example/a/b",
            false,
            true,
        ),
        (
            "https://mis.example/a/",
            "https://mis.example/a/b?x=1",
            false,
            true,
        ),
        (
            "https://mis.example/a",
            "https://mis.example/a/",
            false,
            true,
        ),
        (
            "https://mis.example/a",
            "https://mis.example/ab",
            false,
            false,
        ),
        (
            "https://mis.example/a",
            "https://mis.example/A",
            false,
            false,
        ),
        (
            "https://mis.example/a",
            "https://mis.example/a/../b",
            false,
            false,
        ),
        (
            "https://mis.example/a",
            "https://mis.example/b/../a",
            false,
            false,
        ),
        (
            "https://mis.example/a",
            "https://mis.example/a/..%2fb",
            false,
            false,
        ),
        (
            "https://mis.example/a",
            "https://mis.example/a/..;/b",
            false,
            false,
        ),
        (
            "https://mis.example/a",
            "https://mis.example/a#x",
            false,
            false,
        ),
        (
            "https://mis.example/a?t=1",
            "https://mis.example/a?t=2",
            false,
            false,
        ),
        (
            "https://mis.example",
            "https://mis.example//evil.example",
            false,
            false,
        ),
        (
            "https://mis.example",
            "https://mis.example.evil.example",
            false,
            false,
        ),
        (
            "https://mis.example",
            "https://mis.example@evil.example",
            false,
            false,
        ),
        (
            "https://mis.example",
            "https://mis.example\\@evil.example",
            false,
            false,
        ),
        ("https://mis.example", "https:mis.example", false, false),
        (
            "https://mis.example",
            "https://mis.example:8443",
            false,
            false,
        ),
        ("https://mis.example", "http://mis.example", false, false),
        (
            "http://127.0.0.1:8000/cb",
            "http://127.0.0.1:8000/cb",
            true,
            true,
        ),
    ] {
        let matches = |mode| {
            given
                .parse::<RedirectUri>()
                .is_ok_and(|uri| uri.matches(registered, mode))
        };
        assert_eq!(
            (
                matches(RedirectMatch::Exact),
                matches(RedirectMatch::Prefix)
            ),
            (exact, prefix),
            "{given} at {registered}"
        );
    }
}
