//! Ending a client's sessions reaches beyond the client: to an MIS's clinics, and to the console.

use crate::support::console::Console;
use crate::support::tab::Tab;
use crate::support::*;

#[tokio::test]
async fn the_sessions_of_an_mis_end_at_its_clinics_and_another_mis_keeps_its_own() {
    let w = World::new().await;
    w.listen_for_logouts("CLINIC").await;
    let end = || w.admin("PATCH /admin/clients/$MIS_ID/actions/deactivate_tokens");
    let login = w.at_front_end("DOCTOR").await;

    for is_shared in [false, true] {
        let mut of_rival = None;
        if is_shared {
            let connected = w.connect("CLINIC", "SECOND_MIS", &w["REDIRECT_URI"]).await;
            let secret = json!({"client_secret": connected.data(201)["secret"]});
            let code = w.code(json!({})).await;
            let tokens = Tokens::from(w.exchange(&code, secret.clone()).await.data(201));
            of_rival = Some((tokens, secret));
        }
        let tokens = w.doctor_at_clinic().await;
        let scope = format!("openid {CLINIC_SCOPE}");
        let with_openid = w.openid_tokens(&login, "CLINIC", &scope).await;
        let code = w.code(json!({})).await;
        w.whoami(&tokens.access).await.is(200);

        end().await.is(200);
        w.whoami(&tokens.access).await.is(401);
        w.refresh(&tokens.refresh, json!({})).await.is(401);
        w.exchange(&code, json!({})).await.is(401);
        until("the notice", async || w.is_told(&with_openid).await).await;
        if let Some((tokens, secret)) = of_rival {
            w.refresh(&tokens.refresh, secret).await.is(201);
        }
    }
}

#[tokio::test]
async fn the_administrators_client_takes_their_consoles_with_it() {
    let w = World::new().await;
    let mut console = Console::of(&w, "ADMIN").await;
    let (mut account, _) = Tab::at_account(&w, "DOCTOR").await;
    for (client, status) in [("CLINIC", 200), ("ADMIN_CLIENT", 303)] {
        w.admin(&format!(
            "PATCH /admin/clients/${client}_ID/actions/deactivate_tokens"
        ))
        .await
        .is(200);
        console.open("/users").await.is(status);
    }
    account.reload(&w).await.says("Who has my approval");
}
