//! The paths that a piece of Rust names.

use proc_macro2::{Delimiter, TokenStream, TokenTree};

pub type ModulePath = Vec<String>;

/// Every `a::b::c` in a `use`, in code or in a macro. A `use` with braces gives one for each name
/// in them.
pub fn paths_in(tokens: TokenStream) -> Vec<ModulePath> {
    let mut found = Vec::new();
    collect_paths(tokens, &[], &mut found);
    found
}

fn collect_paths(tokens: TokenStream, prefix: &[String], found: &mut Vec<ModulePath>) {
    let mut path = prefix.to_vec();
    // How many colons have come since the last name: after two, the path goes on.
    let mut colons = 0;
    let end = TokenTree::Punct(proc_macro2::Punct::new(';', proc_macro2::Spacing::Alone));
    for token in tokens.into_iter().chain([end]) {
        match token {
            TokenTree::Punct(mark) if mark.as_char() == ':' => {
                colons += 1;
                continue;
            }
            TokenTree::Ident(name) if colons == 2 => path.push(name.to_string()),
            TokenTree::Group(names) if colons == 2 && names.delimiter() == Delimiter::Brace => {
                collect_paths(names.stream(), &path, found);
                path = prefix.to_vec();
            }
            other => {
                let ended = std::mem::replace(&mut path, prefix.to_vec());
                if ended.len() > prefix.len().max(1) {
                    found.push(ended);
                }
                match other {
                    TokenTree::Ident(name) => path.push(name.to_string()),
                    TokenTree::Group(inner) => collect_paths(inner.stream(), &[], found),
                    _ => {}
                }
            }
        }
        colons = 0;
    }
}
