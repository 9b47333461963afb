//! The manual agrees with the code, and can be followed from any page.

use std::collections::BTreeSet;
use std::fs::{read_dir, read_to_string};
use std::path::{Path, PathBuf};

use mithril::error::Reason;

fn files_in(folder: &str) -> Vec<PathBuf> {
    read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect()
}

fn pages() -> Vec<PathBuf> {
    files_in("docs")
        .into_iter()
        .filter(|path| path.extension().is_some_and(|kind| kind == "md"))
        .collect()
}

/// Each piece of `text` that stands between `start` and the next `end`.
fn between<'a>(text: &'a str, start: &'a str, end: &'a str) -> impl Iterator<Item = &'a str> {
    text.split(start)
        .skip(1)
        .filter_map(move |rest| Some(rest.split_once(end)?.0))
}

#[test]
fn the_errors_page_has_every_reason_of_the_service_and_of_the_proxies_and_no_other() {
    let page = read_to_string("docs/errors.md").unwrap();
    let mut reasons = BTreeSet::new();
    for reason in Reason::ALL {
        let (code, status) = (reason.code(), reason.status().as_u16());
        let row = format!(
            "| `{code}` | {status} | `{}` | {} | ",
            reason.kind(),
            reason.message()
        );
        assert!(page.contains(&row), "docs/errors.md lacks {row}");
        reasons.insert(code.to_owned());
    }
    for sample in files_in("config").into_iter().filter(|path| path.is_file()) {
        reasons.extend(
            between(&read_to_string(sample).unwrap(), r#""reason":""#, "\"").map(str::to_owned),
        );
    }
    assert!(
        reasons.len() > Reason::ALL.len(),
        "no proxy's reason was found"
    );

    let listed = between(&page, "\n| `", "`").filter(|first_cell| *first_cell != "reason");
    assert_eq!(listed.map(str::to_owned).collect::<BTreeSet<_>>(), reasons);
}

#[test]
fn each_page_says_whom_it_is_for_and_is_in_the_readme() {
    let readme = read_to_string("README.md").unwrap();
    for path in pages() {
        let text = read_to_string(&path).unwrap();
        let opening = text.split("\n\n").nth(1).unwrap();
        assert!(
            opening.starts_with("This page is for") || opening.starts_with("This guide is for"),
            "{path:?}"
        );
        assert!(
            readme.contains(&format!("]({})", path.display())),
            "the README does not lead to {path:?}"
        );
    }
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    for path in pages().into_iter().chain(
        [
            "README.md",
            "CHANGELOG.md",
            "CONTRIBUTING.md",
            "SECURITY.md",
        ]
        .map(Into::into),
    ) {
        let text = read_to_string(&path).unwrap();
        for link in between(&text, "](", ")").filter(|link| !link.starts_with("https://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() {
                path.clone()
            } else {
                path.with_file_name(file)
            };
            assert!(target.exists(), "{path:?}: {link}");
            assert!(
                anchor.is_empty() || anchors(&target).contains(anchor),
                "{path:?}: {link}"
            );
        }
    }
}

/// As GitHub makes them from the headings.
fn anchors(page: &Path) -> BTreeSet<String> {
    let text = read_to_string(page).unwrap();
    let headings = text.lines().filter_map(|line| {
        line.strip_prefix('#')?
            .trim_start_matches('#')
            .strip_prefix(' ')
    });
    let anchor = |heading: &str| {
        heading
            .to_lowercase()
            .replace(' ', "-")
            .replace(|c: char| !c.is_alphanumeric() && c != '-', "")
    };
    headings.map(anchor).collect()
}
