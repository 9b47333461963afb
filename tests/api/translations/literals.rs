//! Reads the string literals in Rust source.

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// Unit tests come last in a file.
pub fn without_tests(source: &str) -> &str {
    let starts = ["\n#[cfg(test)]", "\n#[test]"].map(|marker| source.find(marker));
    &source[..starts.into_iter().flatten().min().unwrap_or(source.len())]
}

pub fn tokens(source: &str) -> TokenStream {
    without_tests(source).parse().unwrap()
}

/// Leaves out doc comments, and the arguments of the functions and macros in `skipped_calls`.
pub fn strings(tokens: TokenStream, skipped_calls: &[&str]) -> Vec<String> {
    let mut found = Vec::new();
    let mut last_name = String::new();
    for token in tokens {
        match token {
            TokenTree::Ident(name) => last_name = name.to_string(),
            TokenTree::Group(group) if !skipped_calls.contains(&&*last_name) => {
                found.extend(strings(group.stream(), skipped_calls));
            }
            TokenTree::Group(_) => last_name.clear(),
            TokenTree::Literal(literal) if last_name != "doc" => {
                found.extend(string_value(&literal.to_string()));
            }
            _ => {}
        }
    }
    found
}

fn string_value(literal: &str) -> Option<String> {
    if let Some(raw) = literal.strip_prefix("r#\"") {
        return raw.strip_suffix("\"#").map(String::from);
    }
    let quoted = literal.strip_prefix('"')?.strip_suffix('"')?;
    let mut lines = quoted.split("\\\n");
    let first = lines.next().into_iter();
    Some(
        first
            .chain(lines.map(str::trim_start))
            .collect::<String>()
            .replace("\\\"", "\""),
    )
}

pub fn function_bodies(tokens: TokenStream) -> Vec<TokenStream> {
    let mut bodies = Vec::new();
    let mut is_in_signature = false;
    for token in tokens {
        match token {
            TokenTree::Ident(keyword) if keyword == "fn" => is_in_signature = true,
            TokenTree::Group(group) if group.delimiter() == Delimiter::Brace => {
                if is_in_signature {
                    bodies.push(group.stream());
                } else {
                    bodies.extend(function_bodies(group.stream()));
                }
                is_in_signature = false;
            }
            _ => {}
        }
    }
    bodies
}
