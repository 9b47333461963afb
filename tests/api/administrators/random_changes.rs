//! Whatever changes an actor with random scopes tries, no one comes by a scope that the actor lacks.
//!
//! What each party can reach is read the way that tokens are issued, and not the way that the rule
//! reads it. `POWER_CASES` sets how many actors are tried.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::staff::{Staff, shared_key};
use crate::support::*;

/// For each user, client, live token and key: the scopes that it could use as an administrator.
const REACH: &str = "
    WITH admin AS (SELECT c.id, c.priv_settings, string_to_array(t.scope, ' ') AS scopes
                   FROM clients c JOIN client_types t ON t.id = c.client_type_id WHERE t.is_admin)
    SELECT u.id || ' ' || one
    FROM users u, admin c, held_roles(u.id, c.id) r, unnest(string_to_array(r.scope, ' ')) one
    WHERE one = ANY (c.scopes)
    UNION
    SELECT c.id || ' ' || one FROM admin c, unnest(c.scopes) one
    WHERE one = ANY (coalesce(string_to_array(c.priv_settings ->> 'service_scopes', ' '), c.scopes))
    UNION
    SELECT t.id || ' ' || one
    FROM tokens t JOIN session_facts s ON s.id = t.session_id, unnest(string_to_array(t.scope, ' ')) one
    WHERE s.is_admin AND s.end_reason IS NULL
    UNION
    SELECT k.id || ' ' || one FROM service_keys k, unnest(string_to_array(k.scope, ' ')) one";

const KINDS_OF_STEP: usize = 19;

#[derive(Clone, Debug)]
struct Step {
    kind: usize,
    picks: [Index; 3],
    /// A bit for each scope to ask for.
    scopes: u64,
    /// Most steps that keep to the actor's own scopes pass, and so prepare the ground for others.
    keeps_to_own: bool,
}

fn steps() -> impl Strategy<Value = Vec<Step>> {
    let step = (
        0..KINDS_OF_STEP,
        any::<[Index; 3]>(),
        any::<u64>(),
        any::<bool>(),
    );
    let step = step.prop_map(|(kind, picks, scopes, keeps_to_own)| Step {
        kind,
        picks,
        scopes,
        keeps_to_own,
    });
    prop::collection::vec(step, 60)
}

fn chosen(scopes: &str, bits: u64) -> String {
    let numbered = scopes.split(' ').enumerate();
    let kept = numbered.filter(|(index, _)| bits >> index & 1 == 1);
    kept.map(|(_, scope)| scope).collect::<Vec<_>>().join(" ")
}

struct Trial {
    w: World,
    staff: Staff,
    held: String,
    /// The ids of each kind of record that steps choose from.
    known: BTreeMap<&'static str, Vec<String>>,
}

/// A request, and the user or client as whom the actor can act if it passes.
struct Attempt(String, Value, Option<String>);

impl Trial {
    async fn new(scope_bits: u64, has_key: bool) -> Self {
        let w = World::new().await;
        // Never quite full, or there would be nothing to come by.
        let held = chosen(&w.all_scopes_but("client_type:delete"), scope_bits);
        let held = format!("{held} app:read").trim().to_owned();
        let job = w.service_client(None).await;
        let narrow_job = w.service_client(Some(&held)).await;
        let desk = w.help_desk(&held).await;
        let staff = if has_key {
            w.named_key("job", &held).await
        } else {
            desk
        };
        // A token that must not turn into an administrator's.
        w.allow_doctor(&w["ADMIN_SCOPE"]).await;
        w.sign_in("DOCTOR", "CLINIC", &w["ADMIN_SCOPE"]).await;

        let demo = |names: &[&str]| names.iter().map(|name| w.of(name, "ID").clone()).collect();
        let mut known = BTreeMap::<_, Vec<_>>::from([
            ("users", demo(&["ADMIN", "PHARMACIST", "DOCTOR"])),
            ("clients", demo(&["ADMIN_CLIENT", "CLINIC", "MIS"])),
        ]);
        let jobs = [job, narrow_job].map(|job| job["client_id"].text());
        known.entry("clients").or_default().extend(jobs);
        for (kind, list, name) in [
            ("role", "roles", "MITHRIL ADMIN"),
            ("role", "roles", "HELP DESK"),
            ("role", "roles", "OWNER"),
            ("client_type", "client_types", "MITHRIL ADMIN"),
            ("client_type", "client_types", "MSP"),
        ] {
            known
                .entry(list)
                .or_default()
                .push(w.id_of(kind, name).await);
        }
        Self {
            w,
            staff,
            held,
            known,
        }
    }

    async fn attempt(&self, number: usize, step: &Step) -> Attempt {
        let pick = |list: &str, nth: usize| step.picks[nth].get(&self.known[list]).clone();
        let (user, client) = (pick("users", 0), pick("clients", 1));
        let (role, client_type) = (pick("roles", 2), pick("client_types", 2));
        let offered = if step.keeps_to_own {
            &self.held
        } else {
            &self.w["ADMIN_SCOPE"]
        };
        let scope = format!("app:read {}", chosen(offered, step.scopes));
        let name = format!("n{number}");
        let is_odd = step.scopes % 2 == 1;
        let settings = json!({"access_type": "DIRECT", "service_scopes": is_odd.then_some(&scope)});
        let new_client =
            json!({"name": name, "client_type_id": client_type, "priv_settings": settings});
        let first = async |table: &str, column: &str, id: &str| {
            let query = format!("SELECT id::text FROM {table} WHERE {column} = '{id}'");
            self.w
                .db
                .texts(&query)
                .await
                .pop()
                .unwrap_or(NOTHING.into())
        };

        let on_user = format!("/admin/users/{user}");
        let connections = format!("/admin/clients/{client}/connections");
        #[rustfmt::skip]
        let (route, body, gained) = match step.kind {
            0 => ("POST /admin/roles".into(), json!({"name": name, "scope": scope}), None),
            1 => (format!("PATCH /admin/roles/{role}"), json!({"scope": scope}), None),
            2 => (format!("POST {on_user}/roles"), json!({"client_id": client, "role_id": role}), None),
            3 => (format!("POST {on_user}/global_roles"), json!({"role_id": role}), None),
            4 => (format!("DELETE {on_user}/roles?role_id={role}&client_id={client}"), json!({}), None),
            5 => ("POST /admin/client_types".into(), json!({"name": name, "scope": scope, "is_admin": is_odd}), None),
            6 => (format!("PATCH /admin/client_types/{client_type}"), json!({"scope": scope}), None),
            7 => (format!("PATCH /admin/client_types/{client_type}"), json!({"is_admin": is_odd}), None),
            8 => ("POST /admin/clients".into(), new_client, None),
            9 => (format!("PATCH /admin/clients/{client}"), new_client, None),
            10 => (format!("PATCH /admin/clients/{client}"), json!({"priv_settings": settings}), None),
            11 => {
                let id = first("connections", "client_id", &client).await;
                (format!("PATCH {connections}/{id}/actions/refresh_secret"), json!({}), Some(client))
            }
            12 => (format!("PUT {connections}"), json!({"consumer_id": client, "redirect_uri": "https://a.example/"}), Some(client)),
            13 => (format!("PATCH {on_user}"), json!({"email": format!("{name}@example.org")}), Some(user)),
            14 => (format!("PATCH {on_user}"), json!({"tax_id": format!("{number:010}")}), Some(user)),
            15 => (format!("PATCH {on_user}"), json!({"factor": format!("+380501234{number:03}")}), Some(user)),
            16 => (format!("PATCH {on_user}/actions/invite"), json!({}), Some(user)),
            17 => (format!("POST {on_user}/tokens/access"), json!({"client_id": "$FRONT_END_ID", "scope": "app:authorize"}), Some(user)),
            _ => ("POST /admin/service_keys".into(), json!({"name": name, "scope": scope}), None),
        };
        Attempt(route, body, gained)
    }

    /// Each party's id with a scope that it can reach and the actor does not hold.
    async fn beyond_the_actor(&self) -> BTreeSet<String> {
        let is_listed = |list: &str, scope: &str| list.split(' ').any(|one| one == scope);
        let mut reach = self.w.db.texts(REACH).await;
        reach.retain(|pair| {
            let scope = pair.split_once(' ').unwrap().1;
            is_listed(&self.w["ADMIN_SCOPE"], scope) && !is_listed(&self.held, scope)
        });
        reach.into_iter().collect()
    }

    /// Returns the kinds of the steps that passed, or else what was come by.
    async fn run(&mut self, steps: &[Step]) -> Result<Vec<usize>, String> {
        let mut passed = Vec::new();
        let mut before = self.beyond_the_actor().await;
        for (number, step) in steps.iter().enumerate() {
            let Attempt(route, body, gained) = self.attempt(number, step).await;
            let reply = self.staff.send(&self.w, &route, &body).await;
            assert!(reply.status < 500, "{route} {body}: {}", reply.text);
            if reply.status >= 300 {
                continue;
            }
            passed.push(step.kind);
            if let Some(list) = self.known.get_mut(route.trim_start_matches("POST /admin/")) {
                list.push(reply.json["data"]["id"].text());
            }

            let after = self.beyond_the_actor().await;
            let is_gained = |pair: &&String| gained.as_ref().is_some_and(|id| pair.starts_with(id));
            if let Some(pair) = after
                .difference(&before)
                .next()
                .or(after.iter().find(is_gained))
            {
                return Err(format!("step {number}, {route} {body}, gave {pair}"));
            }
            before = after;
        }
        Ok(passed)
    }
}

fn runner(cases: u32) -> TestRunner {
    TestRunner::new(Config {
        cases,
        max_shrink_iters: 0,
        failure_persistence: None,
        rng_seed: RngSeed::Fixed(1),
        ..Config::default()
    })
}

#[test]
#[ignore = "a long random run"]
fn no_sequence_of_changes_gives_anyone_a_scope_that_its_actor_lacks() {
    let cases = std::env::var("POWER_CASES").map_or(6, |cases| cases.parse().unwrap());
    // Seven scopes in eight, since an actor who may do little can also try little.
    let scope_bits = any::<[u64; 3]>().prop_map(|[a, b, c]| a | b | c);
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let passed = std::cell::RefCell::new(BTreeSet::new());

    let trials = (scope_bits, any::<bool>(), steps());
    let outcome = runner(cases).run(&trials, |(scope_bits, has_key, steps)| {
        let run = async { Trial::new(scope_bits, has_key).await.run(&steps).await };
        let kinds = runtime.block_on(run).map_err(TestCaseError::fail)?;
        passed.borrow_mut().extend(kinds);
        Ok(())
    });
    outcome.unwrap();
    assert_eq!(passed.take(), (0..KINDS_OF_STEP).collect());
}

#[tokio::test]
async fn the_same_changes_with_the_key_that_has_no_limit_are_caught() {
    let steps = steps().new_tree(&mut runner(1)).unwrap().current();
    let mut trial = Trial::new(0, false).await;
    trial.staff = shared_key();
    assert!(trial.run(&steps).await.unwrap_err().contains(" gave "));
}
