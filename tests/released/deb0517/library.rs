//! A program written against what this release added to the library. It must go on compiling, and
//! doing what it did.

use mithril::config::{Config, Source};
use mithril::db::batch::Batcher;
use mithril::error::{Reason, Result};
use mithril::server::Server;

async fn do_the_background_work(server: &Server) -> Result<()> {
    server.reload_signature_trust().await?;
    server.send_mail().await?;
    server.purge().await
}

#[expect(dead_code, reason = "that it compiles is the test")]
async fn submit<Q: mithril::db::batch::Question>(
    pool: &sqlx::PgPool,
    memory: Q::Memory,
    one: Q,
) -> Result<Q::Answer> {
    Batcher::start_on_pool(pool, 1, &Default::default(), memory)
        .submit(one)
        .await
}

#[tokio::test]
async fn a_program_drives_the_background_work() {
    let world = crate::support::World::new().await;
    do_the_background_work(&world.server).await.unwrap();
    assert_eq!(
        world.server.reload_gateway_rules().map(|rules| rules > 0),
        Ok(true)
    );
}

#[test]
fn its_settings_and_reasons_keep_their_types() {
    let settings = [
        ("MITHRIL_BIND_TOKENS", "true"),
        ("MITHRIL_REMEMBERED_TOKENS", "7"),
    ];
    let config = Config::read(&mut Source::new(
        settings.map(|(name, value)| (name.into(), value.into())),
    ))
    .unwrap();
    assert_eq!((config.bind_tokens, config.remembered_tokens), (true, 7));
    assert_eq!(Reason::RefreshTokenReused.code(), "refresh_token_reused");
}

#[test]
#[expect(deprecated, reason = "a released program still calls it")]
fn a_reason_refuses_when_its_condition_holds() {
    let refused = Reason::RefreshTokenReused.when(true).unwrap_err();
    assert_eq!(refused.reason, Reason::RefreshTokenReused);
    assert!(Reason::RefreshTokenReused.when(false).is_ok());
}
