//! Finds English in text that should be Ukrainian.

/// Names, protocol values and commands, which are the same in every language.
const UNTRANSLATABLE: &str = "Allow Authorization Bearer CAdES CAdES-X Connect JavaScript Long \
    Mithril OAuth OpenID Retry-After API-key api-key X-Custom-PSK X-Forwarded-Method \
    X-Forwarded-Uri X-Service-Key ETag If-Match \
    code cookie false gzip http https jwt none nonce off password token true";
/// A hint names the API's fields, as in `email: …`.
const FIELD_LABELS: [&str; 5] = ["email:", "from:", "name:", "scope:", "settings:"];

/// Skips abbreviations, identifiers such as `client_id`, and commands in backticks.
pub fn english_words(text: &str) -> Vec<&str> {
    let is_english = |word: &&str| {
        word.chars()
            .all(|c| c.is_ascii_alphabetic() || "-'’".contains(c))
            && word.contains(|c: char| c.is_ascii_lowercase())
            && !UNTRANSLATABLE
                .split_whitespace()
                .any(|known| known == *word)
    };
    let outside_backticks = text.split('`').step_by(2);
    outside_backticks
        .flat_map(str::split_whitespace)
        .filter(|word| !FIELD_LABELS.contains(word))
        .map(|word| word.trim_matches(|c| ".,:;!?()«»“”".contains(c)))
        .filter(is_english)
        .collect()
}

/// What a person reads or hears on a page, without code, JSON and the language switch.
pub fn visible_text(html: &str) -> String {
    let mut text = String::new();
    for element in html.split('<').skip(1) {
        let (tag, content) = element.split_once('>').unwrap();
        for attribute in [" placeholder=\"", " aria-label=\"", " data-failed=\""] {
            if let Some((_, value)) = tag.split_once(attribute) {
                text += &format!("{}\n", value.split('"').next().unwrap());
            }
        }
        let name = tag.split(' ').next().unwrap();
        let is_code = ["code", "pre", "textarea"].contains(&name)
            || tag == format!("option value=\"{content}\"");
        if !is_code && !tag.contains(r#"class="language""#) {
            text += &format!("{content}\n");
        }
    }
    text
}

#[test]
fn english_is_told_from_identifiers() {
    let html = r#"<p>Поле client_id: can't be blank. <code>some code</code> SMS</p><input placeholder="Name">"#;
    assert_eq!(
        english_words(&visible_text(html)),
        ["can't", "be", "blank", "Name"]
    );
}
