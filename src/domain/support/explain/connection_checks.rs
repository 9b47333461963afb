//! The checks of a client's connection: that it exists, its redirect URIs, and the MIS that brokers
//! the calls.

use sqlx::PgConnection;

use super::checklist::{Check, CheckName};
use super::fix::{Fix, Named};
use super::request::ExplainRequest;
use crate::base::error::{Error, Reason, Result};
use crate::base::ids::ClientId;
use crate::base::net::redirect_uri::RedirectUri;
use crate::base::scope::Scopes;
use crate::base::secrets::masking::MASK;
use crate::domain::approvals::Approvals;
use crate::domain::broker::Broker;
use crate::domain::clients::ClientProfile;
use crate::domain::connections::{self, Consumer};

#[derive(Default)]
pub struct ConnectionChecks {
    pub checks: Vec<Check>,
    pub mis_id: Option<ClientId>,
    pub broker_scopes: Option<Scopes>,
    /// The client collects its users' passwords itself, so it needs no connection.
    pub uses_password_grant: bool,
}

impl ConnectionChecks {
    /// Checks each of the client's connections and returns the best result, since one that works is
    /// enough. If none works, the best has the redirect URI, and then the fewest failed checks.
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
                uses_password_grant: true,
                ..Self::default()
            });
        }

        let mut consumers = connections::consumers(db, client.id).await?;
        // The client's connection with itself stays a candidate, because any MIS may broker a token
        // that the client obtained with its own secret.
        let is_candidate = |id: ClientId| {
            request
                .consumer_id
                .is_none_or(|named| id == named || id == client.id)
        };
        consumers.retain(|consumer| consumer.may_serve(client) && is_candidate(consumer.broker.id));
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
            let exists = match consumer {
                Some(_) => Ok(()),
                None => Err(Error::from(Reason::RedirectNotRegistered)),
            };
            let mut candidate = Self::default();
            let check = CheckName::Connection.with_verdict(exists.clone(), |_| connect());
            candidate.checks.push(check);
            if let Some(uri) = redirect_uri {
                candidate.checks.push(match consumer {
                    Some(consumer) => redirect_check(approvals, client, consumer, uri),
                    None => CheckName::RedirectUri.with_verdict(exists, |_| connect()),
                });
            }

            match (&named_mis, consumer) {
                _ if !client.over_broker => {}
                (Some(mis), _) if mis.broker.id != client.id => {
                    candidate.add_broker_checks(mis, client, needed)
                }
                (_, Some(consumer))
                    if consumer.is_broker_of(client) || (client.is_patient_app && is_call) =>
                {
                    let mis = CandidateBroker::find(db, consumer.broker.id).await?;
                    candidate.add_broker_checks(&mis, client, needed);
                }
                (_, Some(_)) if is_call => {
                    let verdict = Err(Reason::ApiKeyMissing.into());
                    let check = CheckName::Broker.with_verdict(verdict, |_| Fix::NameAnMis);
                    candidate.checks.push(check);
                }
                _ => {}
            }
            candidates.push(candidate);
        }
        let best = candidates.into_iter().min_by_key(Self::rank);
        Ok(best.unwrap_or_default())
    }

    fn add_broker_checks(
        &mut self,
        mis: &CandidateBroker,
        client: &ClientProfile,
        needed: Option<&Scopes>,
    ) {
        self.checks
            .extend(mis.checks(mis.broker.ensure_may_serve(client.id), needed));
        self.mis_id = Some(mis.broker.id);
        self.broker_scopes = mis.broker.broker_scopes.clone();
    }

    /// Lower is better.
    fn rank(&self) -> (bool, usize) {
        let failed = || self.checks.iter().filter(|check| !check.passed);
        let lacks_redirect_uri = failed().any(|check| check.name == CheckName::RedirectUri);
        (lacks_redirect_uri, failed().count())
    }
}

fn redirect_check(
    approvals: &Approvals,
    client: &ClientProfile,
    consumer: &Consumer,
    uri: &str,
) -> Check {
    // Masked text can pass by a registered prefix, but not by having been registered itself.
    let is_masked = uri.contains(MASK);
    let mut consumer = consumer.clone();
    consumer
        .redirect_uris
        .retain(|registered| !(is_masked && registered.contains(MASK)));

    CheckName::RedirectUri.with_verdict(approvals.check_redirect(client, &consumer, uri), |_| {
        if let Err(problem) = RedirectUri::read(uri, client.is_public) {
            return Fix::SendAnotherRedirect {
                problem: format!("redirect_uri {problem}"),
            };
        }
        if is_masked {
            return Fix::RegisterWholeRedirect {
                connection_id: consumer.connection_id,
                consumer: consumer.name.clone(),
            };
        }
        let nearest = consumer
            .redirect_uris
            .iter()
            .min_by_key(|registered| strsim::levenshtein(registered, uri));
        Fix::RegisterRedirect {
            connection_id: consumer.connection_id,
            consumer: consumer.name.clone(),
            nearest_uri: nearest.cloned().unwrap_or_default(),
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
        let client = ClientProfile::find(db, Some(id)).await?;
        let broker = Broker::find(db, id).await?;
        match (client, broker) {
            (Some(client), Some(broker)) => Ok(Self { client, broker }),
            _ => Err(Error::dangling("consumer_id")),
        }
    }

    /// `by_type` is the verdict on its type. `brokered` are the scopes that it would broker, if any.
    pub fn checks(&self, by_type: Result<()>, brokered: Option<&Scopes>) -> Vec<Check> {
        let broker = &self.broker;
        let mis = || Named::from(&self.client);
        let mut checks = vec![
            CheckName::Broker
                .with_verdict(broker.ensure_not_blocked(), |_| Fix::UnblockClient(mis())),
            CheckName::BrokerType.with_verdict(by_type, |_| Fix::RetypeAsMis(mis())),
        ];
        if let Some(needed) = brokered {
            let scopes = needed.without(&broker.broker_scopes.clone().unwrap_or_default());
            let fix = |_: &Error| Fix::AddBrokerScopes { mis: mis(), scopes };
            checks
                .push(CheckName::BrokerScopes.with_verdict(broker.scopes_must_cover(needed), fix));
        }
        checks
    }
}
