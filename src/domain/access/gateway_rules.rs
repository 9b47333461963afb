//! `gateway-config.yaml`: which credentials and scopes each route of the guarded API needs.

use std::collections::HashMap;
use std::sync::{Arc, PoisonError, RwLock};

use serde::Deserialize;
use serde_saphyr::Spanned;

use crate::base::config::Config;
use crate::base::error::{Error, Result};
use crate::base::input::choice;
use crate::base::net::url_path;
use crate::base::scope::Scopes;
use crate::base::text::text_file;

/// HEAD is not listed, because it uses the rule for GET.
const METHODS: [&str; 6] = ["GET", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"];

choice! {
    pub enum Auth {
        Token = "token",
        User = "user",
        ApiKey = "api_key",
        None = "none",
    }
}

pub struct Rule {
    pub auth: Auth,
    pub scopes: Scopes,
    /// Whether the call must bring a hosting key (a pre-shared key).
    pub needs_psk: bool,
    /// The path as written in the file, with `{name}` for a variable segment.
    pub path: String,
    line: u64,
}

#[derive(Default)]
pub struct Rules {
    rules: Vec<Rule>,
    /// For each method, a router from lower-case paths to indexes into `rules`.
    by_method: HashMap<&'static str, matchit::Router<usize>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RulesFile {
    routes: Vec<Spanned<RuleInFile>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RuleInFile {
    path: String,
    methods: Vec<String>,
    scopes: Option<Vec<String>>,
    auth: Option<String>,
    psk: Option<bool>,
}

impl Rules {
    pub fn parse(yaml: &str) -> Result<Self, String> {
        if yaml.trim().is_empty() {
            return Err(
                "line 1: the file is empty; write `routes: []` if there are no rules".into(),
            );
        }
        let file: RulesFile = text_file::parse_yaml(yaml)?;
        let mut rules = Self::default();
        for entry in file.routes {
            let line = entry.referenced.line();
            rules
                .add(&entry.value, line)
                .map_err(|problem| format!("line {line}: {problem}"))?;
        }
        Ok(rules)
    }

    pub fn count(&self) -> usize {
        self.rules.len()
    }

    /// Finds the rule for a request. No rule applies to a path that a back end could read as a
    /// different path.
    pub fn find(&self, method: &str, path: &str) -> Option<&Rule> {
        let router = self.by_method.get(known_method(method)?)?;
        if !url_path::is_unambiguous(path) {
            return None;
        }

        // The path is matched ignoring case, and must then have the same case as the rule.
        // Otherwise `/x/SEARCH` would pass as `/x/{id}`, while a back end that ignores case would
        // serve it as `/x/search`.
        let path = without_trailing_slash(path);
        let index = *router.at(&path.to_ascii_lowercase()).ok()?.value;
        let rule = self.rules.get(index)?;
        let mut segments = rule.path.split('/').zip(path.split('/'));
        let has_same_case =
            segments.all(|(pattern, segment)| pattern == segment || pattern.starts_with('{'));
        has_same_case.then_some(rule)
    }

    fn add(&mut self, entry: &RuleInFile, line: u64) -> Result<(), String> {
        let rule = Rule::read(entry, line)?;
        let methods = entry.methods.iter().map(|name| {
            known_method(&name.trim().to_ascii_uppercase())
                .ok_or_else(|| format!("`{name}` is not one of {}", METHODS.join(", ")))
        });
        let mut methods = methods.collect::<Result<Vec<_>, _>>()?;
        methods.sort_unstable();
        methods.dedup();
        if methods.is_empty() {
            return Err("methods must name at least one".into());
        }

        for method in methods {
            let router = self.by_method.entry(method).or_default();
            match router.insert(rule.path.to_ascii_lowercase(), self.rules.len()) {
                Ok(()) => {}
                Err(matchit::InsertError::Conflict { with }) => {
                    let earlier = router.remove(with).and_then(|index| self.rules.get(index));
                    let other = match earlier {
                        Some(earlier) => format!("{} on line {}", earlier.path, earlier.line),
                        None => "an earlier rule".into(),
                    };
                    return Err(format!("{method} {} clashes with {other}", rule.path));
                }
                Err(problem) => return Err(format!("path {}: {problem}", rule.path)),
            }
        }
        self.rules.push(rule);
        Ok(())
    }
}

impl Rule {
    fn read(entry: &RuleInFile, line: u64) -> Result<Self, String> {
        let path = entry.path.trim();
        if !is_valid_pattern(path) {
            return Err(format!(
                "path {path} must start with /, and each segment must be letters, digits and \
                 -._~, or {{name}}, or a last {{*name}}"
            ));
        }

        let auth: Auth = match &entry.auth {
            Some(auth) => auth
                .trim()
                .parse()
                .map_err(|problem| format!("auth {problem}"))?,
            None => Auth::Token,
        };
        let scopes: Scopes = match (&entry.scopes, auth) {
            (Some(scopes), _) => scopes
                .join(" ")
                .parse()
                .map_err(|problem| format!("scopes: {problem}"))?,
            (None, Auth::None) => Scopes::default(),
            (None, _) => {
                return Err("scopes is missing; write `scopes: []` if the route needs none".into());
            }
        };

        if auth == Auth::None && !scopes.is_empty() {
            return Err("a route with `auth: none` cannot need scopes".into());
        }
        Ok(Self {
            auth,
            scopes,
            needs_psk: entry.psk.unwrap_or(true),
            path: without_trailing_slash(path).into(),
            line,
        })
    }
}

fn known_method(name: &str) -> Option<&'static str> {
    let name = if name == "HEAD" { "GET" } else { name };
    METHODS.into_iter().find(|method| *method == name)
}

fn without_trailing_slash(path: &str) -> &str {
    match path.strip_suffix('/') {
        Some("") | None => path,
        Some(rest) => rest,
    }
}

/// Literal segments may use only characters that have a single spelling in a URL.
fn is_valid_pattern(path: &str) -> bool {
    let is_valid_segment = |segment: &str| {
        let variable = segment
            .strip_prefix('{')
            .and_then(|rest| rest.strip_suffix('}'));
        let text = match variable {
            Some(name) => name.strip_prefix('*').unwrap_or(name),
            None => segment,
        };
        text.bytes().all(url_path::is_unreserved)
    };
    url_path::is_unambiguous(path) && path.split('/').all(is_valid_segment)
}

const DEMO_RULES: &str = include_str!("../../../config/gateway-config.yaml");

/// The rules in force.
pub struct LiveRules(RwLock<Arc<Rules>>);

impl LiveRules {
    pub fn load(config: &Config) -> Result<Self> {
        let rules = read(config).map_err(Error::internal)?;
        Ok(Self(RwLock::new(Arc::new(rules))))
    }

    /// Returns the new number of rules. An invalid file leaves the old rules in force.
    pub fn reload(&self, config: &Config) -> Result<usize, String> {
        let rules = read(config)?;
        let count = rules.count();
        *self.0.write().unwrap_or_else(PoisonError::into_inner) = Arc::new(rules);
        Ok(count)
    }

    pub(crate) fn current(&self) -> Arc<Rules> {
        Arc::clone(&self.0.read().unwrap_or_else(PoisonError::into_inner))
    }
}

pub fn read(config: &Config) -> Result<Rules, String> {
    match &config.gateway_config {
        Some(path) => Rules::parse(&text_file::read(path)?)
            .map_err(|problem| format!("{}: {problem}", path.display())),
        None if config.demo => Rules::parse(DEMO_RULES),
        None => Ok(Rules::default()),
    }
}
