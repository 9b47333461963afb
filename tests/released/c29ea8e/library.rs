//! A program written against this release's library. It must go on compiling, and doing what it
//! did.

use mithril::clock::{Clock, DateTime};
use mithril::config::{Config, Source};
use mithril::db::batch::{Batcher, Question, column};
use sqlx::PgConnection;

#[expect(unused_imports, reason = "that they resolve is the test")]
mod every_public_path {
    use mithril::cli::run;
    use mithril::config::UNVERIFIED_SCOPES;
    use mithril::db::conditions::Conditions;
    use mithril::db::embedded::Cluster;
    use mithril::db::{PATIENCE, migrate, pool, take_turn};
    use mithril::demo::{CALLBACK, Demo, add_defaults};
    use mithril::error::{Error, Invalid, Reason, Result, in_use};
    use mithril::gateway::routes::add;
    use mithril::gateway::{LiveRules, Rules, read};
    use mithril::redirect::{RedirectError, RedirectMatch, RedirectUri};
    use mithril::scope::{ScopeError, Scopes};
    use mithril::seal::MasterKey;
    use mithril::secret::{Digest, Secret, base64url};
    use mithril::server::Server;
}

struct Double(i32);

impl Question for Double {
    const MAX_BATCH: usize = 1;
    /// With the number of the batch that it went in.
    type Answer = (i32, u32);
    type Memory = u32;

    async fn answer_all(
        db: &mut PgConnection,
        batches: &mut u32,
        questions: &[Self],
        _: DateTime,
    ) -> sqlx::Result<Vec<(i32, u32)>> {
        *batches += 1;
        let doubled =
            sqlx::query_scalar("SELECT 2 * unnest($1::int[])").bind(column(questions, |one| one.0));
        Ok(doubled
            .fetch_all(db)
            .await?
            .into_iter()
            .map(|number| (number, *batches))
            .collect())
    }
}

#[tokio::test]
async fn a_batcher_answers_a_programs_own_questions() {
    let world = crate::support::World::new().await;
    let batcher = Batcher::<Double>::start(&world.db.options, &Clock::default(), 10);
    let (first, second) = tokio::join!(batcher.ask(Double(4)), batcher.ask(Double(21)));
    assert_eq!((first.unwrap(), second.unwrap()), ((8, 11), (42, 12)));
}

#[test]
fn settings_and_errors_keep_their_types() {
    let origins = (
        "MITHRIL_CORS_ORIGINS".to_owned(),
        "https://auth.example".to_owned(),
    );
    let config = Config::read(&mut Source::new([origins])).unwrap();
    assert_eq!(
        config.cors_origins,
        [axum::http::HeaderValue::from_static("https://auth.example")]
    );
    assert_eq!(
        mithril::gateway::LiveRules::load(&config)
            .unwrap()
            .reload(&config),
        Ok(0)
    );
    let refusal = config.master_key().err().unwrap();
    assert_eq!(
        refusal.reason.status(),
        axum::http::StatusCode::SERVICE_UNAVAILABLE
    );
}
