//! The explanation of why a request would be allowed or refused: a verdict for each check.

use super::fix::Fix;
use crate::base::error::{Error, Reason, Result};
use crate::base::ids::ClientId;
use crate::base::input::choice;

choice! {
    pub enum CheckName {
        GatewayRule = "gateway_rule",
        Lockout = "lockout",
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
        // The rest are judged only for a logged refusal.
        GrantType = "grant_type",
        Password = "password",
        Session = "session",
        Token = "token",
    }
}

pub struct Explanation {
    pub checks: Vec<Check>,
    /// False for a logged refusal whose cause the checks may be unable to see.
    pub is_conclusive: bool,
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
            checks,
            is_conclusive: true,
            mis_id,
        }
    }

    pub fn is_allowed(&self) -> bool {
        self.is_conclusive && self.checks.iter().all(|check| check.passed)
    }
}

impl CheckName {
    pub(super) fn failed(self, reason: Reason, fix: Fix) -> Check {
        self.with_verdict(Err(reason.into()), |_| fix)
    }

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
