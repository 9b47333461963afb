//! What must hold for any input to the project's own parsers. The property tests and the fuzzer
//! share it.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use mithril::gateway::Rules;
use mithril::redirect::{RedirectMatch, RedirectUri};
use mithril::scope::Scopes;
use url::Url;

/// `Scopes` agrees with a real set, and reads back what it writes.
pub fn scopes(first: &str, second: &str) {
    let (Ok(a), Ok(b)) = (first.parse::<Scopes>(), second.parse::<Scopes>()) else {
        return;
    };
    let set = |text: &str| {
        text.split_whitespace()
            .map(str::to_owned)
            .collect::<BTreeSet<_>>()
    };
    let (x, y) = (set(first), set(second));
    for (got, expected) in [
        (a.clone(), x.clone()),
        (a.union(&b), &x | &y),
        (a.intersection(&b), &x & &y),
        (a.without(&b), &x - &y),
    ] {
        assert_eq!(set(got.as_str()), expected);
        assert_eq!(got.as_str(), Scopes::of(got.as_str()).as_str());
    }
    assert_eq!(a.must_cover(&b).is_ok(), x.is_superset(&y));
    assert_eq!(
        [a.intersection(&a).as_str(), a.without(&a).as_str()],
        [a.as_str(), ""]
    );
    for candidate in y.iter().map(String::as_str).chain([first, second, ""]) {
        assert_eq!(
            a.contains(candidate),
            x.contains(candidate),
            "{candidate:?}"
        );
    }
}

/// Where a lax server would end up: it decodes twice, takes `\` for `/`, drops `;…`, and resolves
/// dots.
fn laxly_read(path: &str) -> Vec<String> {
    let decode = |text: &str| {
        percent_encoding::percent_decode_str(text)
            .decode_utf8_lossy()
            .into_owned()
    };
    let mut segments = Vec::new();
    for segment in decode(&decode(path)).split(['/', '\\']) {
        match segment
            .split([';', '\0', '?', '#'])
            .next()
            .unwrap_or_default()
            .trim()
        {
            "" | "." => {}
            ".." => drop(segments.pop()),
            name => segments.push(name.to_owned()),
        }
    }
    segments
}

/// Whatever matches a registered site leads a browser to that site, and any server to a page under
/// it.
pub fn redirect(candidate: &str) {
    const SITE: &str = "https://mis.example/app";
    let Ok(uri) = candidate.parse::<RedirectUri>() else {
        return;
    };
    let sent_to = Url::parse(&uri.with_params(&[("code", Some("c"))])).expect("a URL");
    assert!(uri.matches(candidate, RedirectMatch::Exact));
    if uri.matches(SITE, RedirectMatch::Exact) {
        assert_eq!(sent_to.as_str(), format!("{SITE}?code=c"));
    }
    if uri.matches(SITE, RedirectMatch::Prefix) {
        assert_eq!(
            sent_to.origin().ascii_serialization(),
            "https://mis.example"
        );
        assert_eq!((sent_to.username(), sent_to.fragment()), ("", None));
        assert_eq!(
            laxly_read(sent_to.path()).first().map(String::as_str),
            Some("app"),
            "{candidate}"
        );
    }
}

/// A path that finds a rule finds the same one however laxly a back end reads it.
pub fn gateway_path(path: &str) {
    static RULES: LazyLock<Rules> = LazyLock::new(|| {
        let yaml = "routes:
          - {path: '/app/{*rest}', methods: [GET], scopes: [open]}
          - {path: '/app/secret', methods: [GET], scopes: [inner]}
          - {path: '/secret/{id}', methods: [GET], scopes: [outer]}";
        Rules::parse(yaml).expect("valid rules")
    });
    let Some(rule) = RULES.find("GET", path) else {
        return;
    };
    let read = laxly_read(path).join("/").to_lowercase();
    let expected = match read.split('/').collect::<Vec<_>>()[..] {
        ["app", "secret"] => "inner",
        ["app", _, ..] => "open",
        ["secret", _] => "outer",
        _ => "no rule",
    };
    assert_eq!(rule.scopes.as_str(), expected, "{path}");
}
