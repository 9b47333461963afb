//! The explanation of why a request would be allowed or refused: a verdict for each check.

use super::fix::Fix;
use crate::base::error::{Error, Result};
use crate::base::ids::ClientId;
use crate::base::input::choice;

choice! {
    pub enum CheckName {
        GatewayRule = "gateway_rule",
        User = "user",
        Client = "client",
        Connection = "connection",
        RedirectUri = "redirect_uri",
        Broker = "broker",
        BrokerType = "broker_type",
        BrokerScopes = "broker_scopes",
        RoleScopes = "role_scopes",
        ClientTypeScopes = "client_type_scopes",
        SomeScope = "some_scope",
    }
}

pub struct Explanation {
    pub allowed: bool,
    pub checks: Vec<Check>,
    /// The MIS that was checked as the broker, if there is one.
    pub mis_id: Option<ClientId>,
}

pub struct Check {
    pub name: CheckName,
    pub passed: bool,
    /// The reason code with which a real request would be refused.
    pub reason: Option<&'static str>,
    pub fix: Option<Fix>,
}

impl Explanation {
    pub(super) fn new(checks: Vec<Check>, mis_id: Option<ClientId>) -> Self {
        Self {
            allowed: checks.iter().all(|check| check.passed),
            checks,
            mis_id,
        }
    }
}

impl CheckName {
    /// Builds this check from `verdict`, the result of the same rule that real requests go through.
    /// `fix` is called only if the rule refused.
    pub(super) fn with_verdict(
        self,
        verdict: Result<()>,
        fix: impl FnOnce(&Error) -> Fix,
    ) -> Check {
        let refusal = verdict.err();
        let fix = refusal.as_ref().map(fix);
        Check {
            name: self,
            passed: refusal.is_none(),
            reason: refusal.map(|refusal| refusal.reason.code()),
            fix,
        }
    }
}
