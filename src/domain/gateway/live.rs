//! The rules in force, which SIGHUP can replace.

use std::sync::{Arc, PoisonError, RwLock};

use super::rules::Rules;
use crate::base::config::Config;
use crate::base::error::{Error, Result};
use crate::base::text::text_file;

const SAMPLE: &str = include_str!("../../../config/gateway-config.yaml");

/// The rules in force.
pub struct LiveRules(RwLock<Arc<Rules>>);

impl LiveRules {
    pub fn load(config: &Config) -> Result<Self> {
        Ok(Self(RwLock::new(Arc::new(
            read(config).map_err(Error::internal)?,
        ))))
    }

    /// Returns how many rules there now are. A bad file leaves the old ones in force.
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
        None if config.demo => Rules::parse(SAMPLE),
        None => Ok(Rules::default()),
    }
}
