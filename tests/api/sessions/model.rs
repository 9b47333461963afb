//! Random histories of sessions, from fixed seeds, against a model that is too simple to be wrong.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::support::*;

// Real seconds pass too, so the clock jumps in steps that keep every deadline far away.
const JUMP: i64 = 1000;
const LIFETIMES: Settings = &[
    ("AUTH_CODE_GRANT_LIFETIME", "1500"),
    ("AUTH_ACCESS_TOKEN_LIFETIME", "2500"),
    ("AUTH_REFRESH_TOKEN_LIFETIME", "4500"),
];

#[derive(Default)]
struct Session {
    code: String,
    approved_at: i64,
    /// When the code was exchanged, and the refresh token.
    exchanged: Option<(i64, String)>,
    access_tokens: Vec<(i64, String)>,
    has_ended: bool,
}

#[derive(Default)]
struct Model {
    now: i64,
    clinic_is_blocked: bool,
    sessions: Vec<Session>,
}

impl Model {
    async fn approve(&mut self, w: &World) {
        let reply = w.approve(&w.at_front_end("DOCTOR").await, json!({})).await;
        if let Some(code) = expect(reply, !self.clinic_is_blocked) {
            self.sessions.push(Session {
                code: code["value"].text(),
                approved_at: self.now,
                ..Session::default()
            });
        }
    }

    async fn exchange(&mut self, w: &World, index: usize) {
        let session = &mut self.sessions[index];
        match session.exchanged {
            // Whether this replay is early or late would hang on real time.
            Some((at, _)) if at == self.now => return,
            Some(_) => session.has_ended |= !self.clinic_is_blocked,
            None => {}
        }
        let is_good = session.exchanged.is_none()
            && !session.has_ended
            && self.now < session.approved_at + 1500;
        if let Some(data) = expect(
            w.exchange(&session.code, json!({})).await,
            is_good && !self.clinic_is_blocked,
        ) {
            let tokens = Tokens::from(data);
            session.exchanged = Some((self.now, tokens.refresh));
            session.access_tokens.push((self.now, tokens.access));
        }
    }

    async fn refresh(&mut self, w: &World, index: usize) {
        let session = &mut self.sessions[index];
        let Some((at, token)) = &session.exchanged else {
            return;
        };
        let is_good = !session.has_ended && self.now < at + 4500 && !self.clinic_is_blocked;
        if let Some(data) = expect(w.refresh(token, json!({})).await, is_good) {
            session.access_tokens.push((self.now, data["value"].text()));
        }
    }

    async fn log_out(&mut self, w: &World, index: usize) {
        let session = &mut self.sessions[index];
        let Some((at, token)) = session.access_tokens.last() else {
            return;
        };
        let reply = w.public("POST /auth/logout").bearer(token).await;
        session.has_ended |= expect(reply, !session.has_ended && self.now < at + 2500).is_some();
    }

    async fn end_all(&mut self, w: &World, by_block: bool) {
        if by_block {
            w.act_on_user("DOCTOR", "block").await;
            w.act_on_user("DOCTOR", "unblock").await;
        } else {
            w.admin("DELETE /admin/users/$DOCTOR_ID/apps").await.is(204);
        }
        self.sessions
            .iter_mut()
            .for_each(|session| session.has_ended = true);
    }

    /// Returns how many tokens are alive.
    async fn compare(&self, w: &World) -> usize {
        let mut alive = 0;
        for session in &self.sessions {
            for (at, token) in &session.access_tokens {
                let reply = w
                    .gateway("GET /api/declarations")
                    .bearer(token)
                    .api_key(&w["MIS_API_KEY"])
                    .await;
                alive += expect(
                    reply,
                    !session.has_ended && self.now < at + 2500 && !self.clinic_is_blocked,
                )
                .iter()
                .count();
            }
        }
        alive
    }
}

#[track_caller]
fn expect(mut reply: Reply, succeeds: bool) -> Option<Value> {
    assert!(
        if succeeds {
            reply.status < 300
        } else {
            reply.status == 401
        },
        "expected success: {succeeds}; {reply:?}"
    );
    succeeds.then(|| reply.json["data"].take())
}

/// In two halves, which run side by side.
#[tokio::test]
async fn the_service_agrees_with_the_model() {
    assert_agrees(0..2).await;
}

#[tokio::test]
#[ignore = "a long random run"]
async fn it_agrees_in_other_histories_too() {
    assert_agrees(2..4).await;
}

async fn assert_agrees(seeds: std::ops::Range<u64>) {
    for seed in seeds {
        println!("seed {seed}");
        let opaque = World::with(LIFETIMES).await;
        let replicas = [
            &opaque,
            &opaque
                .replica(&[LIFETIMES, &[("ACCESS_TOKEN_JWT", "true")]].concat())
                .await,
        ];
        let (mut random, mut model, mut seen_alive) =
            (StdRng::seed_from_u64(seed), Model::default(), 0);
        model.approve(&opaque).await;
        for step in 0..120 {
            let w = replicas[random.random_range(0..2)];
            let recent =
                random.random_range(model.sessions.len().saturating_sub(3)..model.sessions.len());
            match random.random_range(0..32) {
                0..6 => model.approve(w).await,
                6..14 => model.exchange(w, recent).await,
                14..22 => model.refresh(w, recent).await,
                22..24 => model.log_out(w, recent).await,
                24 => model.end_all(w, random.random()).await,
                25..28 => {
                    model.clinic_is_blocked = random.random_ratio(1, 4);
                    w.block_client("CLINIC", model.clinic_is_blocked).await;
                }
                _ => {
                    model.now += JUMP;
                    w.clock.advance(JUMP);
                }
            }
            seen_alive += model.compare(replicas[step % 2]).await;
        }
        assert!(seen_alive > 10, "this history tests too little");
    }
}
