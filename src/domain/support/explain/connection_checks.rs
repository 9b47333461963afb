//! The checks on the way to a client: one connection, its redirect URIs, and the MIS that carries the calls.

use sqlx::PgConnection;

use super::checklist::{Check, CheckName};
use super::fix::{Fix, Named};
use super::request::ExplainRequest;
use crate::base::error::{Error, Reason, Result};
use crate::base::ids::ClientId;
use crate::base::net::redirect_uri::RedirectUri;
use crate::base::scope::Scopes;
use crate::domain::approvals::Approvals;
use crate::domain::broker::Broker;
use crate::domain::clients::ClientProfile;
use crate::domain::connections::{self, Consumer};

#[derive(Default)]
pub struct ConnectionChecks {
    pub checks: Vec<Check>,
    pub mis_id: Option<ClientId>,
    pub broker_scopes: Option<Scopes>,
    /// The client takes its users' passwords itself, and needs no connection.
    pub is_by_password: bool,
}

impl ConnectionChecks {
    /// One connection that works is enough. If none does, it is the one that has the redirect URI and then the
    /// fewest obstacles.
    pub async fn best(
        db: &mut PgConnection,
        approvals: &Approvals,
        client: &ClientProfile,
        named_mis: Option<CandidateBroker>,
        request: &ExplainRequest,
        needed: Option<&Scopes>,
        is_call: bool,
    ) -> Result<Self> {
        let redirect_uri = request.redirect_uri.as_deref();
        if !client.over_broker && client.allows_grant("password") && redirect_uri.is_none() {
            return Ok(Self {
                is_by_password: true,
                ..Self::default()
            });
        }
        let mut consumers = connections::consumers(db, client.id).await?;
        // Any MIS may carry what a client fetched with a secret of its own.
        let is_meant = |id: ClientId| {
            request
                .consumer_id
                .is_none_or(|named| id == named || id == client.id)
        };
        consumers.retain(|consumer| consumer.may_serve(client) && is_meant(consumer.broker.id));
        let options = if consumers.is_empty() {
            vec![None]
        } else {
            consumers.iter().map(Some).collect()
        };

        let mut candidates = Vec::new();
        for consumer in options {
            let connect = || Fix::Connect {
                client: client.into(),
                consumer: named_mis.as_ref().map(|mis| (&mis.client).into()),
            };
            let exists = consumer
                .map(drop)
                .ok_or(Error::from(Reason::RedirectNotRegistered));
            let mut candidate = Self::default();
            candidate
                .checks
                .push(CheckName::Connection.judged(exists.clone(), |_| connect()));
            candidate
                .checks
                .extend(redirect_uri.map(|uri| match consumer {
                    Some(consumer) => redirect_check(approvals, client, consumer, uri),
                    None => CheckName::RedirectUri.judged(exists, |_| connect()),
                }));
            match (&named_mis, consumer) {
                _ if !client.over_broker => {}
                (Some(mis), _) if mis.broker.id != client.id => candidate.through(mis, needed),
                (_, Some(consumer)) if consumer.is_broker_of(client) => {
                    candidate.through(
                        &CandidateBroker::find(db, consumer.broker.id).await?,
                        needed,
                    );
                }
                (_, Some(_)) if is_call => {
                    let verdict = Err(Reason::ApiKeyMissing.into());
                    candidate
                        .checks
                        .push(CheckName::Broker.judged(verdict, |_| Fix::NameAnMis));
                }
                _ => {}
            }
            candidates.push(candidate);
        }
        Ok(candidates
            .into_iter()
            .min_by_key(Self::obstacles)
            .unwrap_or_default())
    }

    fn through(&mut self, mis: &CandidateBroker, needed: Option<&Scopes>) {
        self.checks.extend(mis.checks(needed));
        self.mis_id = Some(mis.broker.id);
        self.broker_scopes = mis.broker.broker_scopes.clone();
    }

    fn obstacles(&self) -> (bool, usize) {
        let failed = || self.checks.iter().filter(|check| !check.passed);
        (
            failed().any(|check| check.name == CheckName::RedirectUri),
            failed().count(),
        )
    }
}

fn redirect_check(
    approvals: &Approvals,
    client: &ClientProfile,
    consumer: &Consumer,
    uri: &str,
) -> Check {
    CheckName::RedirectUri.judged(approvals.check_redirect(client, consumer, uri), |_| {
        if let Err(problem) = RedirectUri::read(uri, client.is_public) {
            return Fix::SendAnotherRedirect {
                problem: format!("redirect_uri {problem}"),
            };
        }
        let nearest = consumer
            .redirect_uris
            .iter()
            .min_by_key(|registered| strsim::levenshtein(registered, uri));
        Fix::RegisterRedirect {
            connection_id: consumer.connection_id,
            consumer: consumer.name.clone(),
            nearest: nearest.cloned().unwrap_or_default(),
        }
    })
}

/// A client that is to act as an MIS.
pub struct CandidateBroker {
    pub client: ClientProfile,
    pub broker: Broker,
}

impl CandidateBroker {
    pub async fn find(db: &mut PgConnection, id: ClientId) -> Result<Self> {
        let both = ClientProfile::find(db, Some(id))
            .await?
            .zip(Broker::find(db, id).await?);
        both.map(|(client, broker)| Self { client, broker })
            .ok_or_else(|| Error::dangling("consumer_id"))
    }

    /// `carried` is what it would carry for another client.
    pub fn checks(&self, carried: Option<&Scopes>) -> Vec<Check> {
        let (broker, mis) = (&self.broker, || Named::from(&self.client));
        let mut checks = vec![
            CheckName::Broker.judged(broker.ensure_not_blocked(), |_| Fix::UnblockClient(mis())),
            CheckName::BrokerType.judged(broker.ensure_is_mis(), |_| Fix::RetypeAsMis(mis())),
        ];
        checks.extend(carried.map(|needed| {
            let scopes = needed.without(&broker.broker_scopes.clone().unwrap_or_default());
            CheckName::BrokerScopes.judged(broker.scopes_must_cover(needed), |_| {
                Fix::AddBrokerScopes { mis: mis(), scopes }
            })
        }));
        checks
    }
}
