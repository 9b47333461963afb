//! Quoting of text that will be pasted into a shell, or sourced by one.

/// Quotes `text`, if necessary, so that a shell reads it as a single word.
pub fn quote(text: &str) -> String {
    let is_plain = !text.is_empty()
        && text
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || b"@+:,./-_".contains(&byte));
    if is_plain {
        text.to_owned()
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}

pub fn assignment(name: &str, value: &str) -> String {
    format!("{name}={}", quote(value))
}
