//! A new user chooses their own password.

use crate::support::servers::smtp::MailServer;
use crate::support::tab::Tab;
use crate::support::*;

const EMAIL: &str = "new.doctor@clinic.example";
const NEW: &str = "violet tram under snow";

fn invite(w: &World, fields: Value) -> Call {
    w.admin("POST /admin/users")
        .json(json!({"user": merged(json!({"email": EMAIL}), fields), "invite": true}))
}

#[tokio::test]
async fn an_invitation_is_mailed_and_can_be_sent_again() {
    let (mail, w) = MailServer::with_world(&[("USER_2FA_ENABLED", "true")]).await;
    let invited = invite(&w, json!({"settings": {"language": "en-GB"}}))
        .await
        .is(201)
        .ignored(&[])
        .json;
    assert_eq!(invited["urgent"], json!({"is_mailed": true}));
    let first = mail.only(&w).await;
    assert_eq!(
        (first.to.as_str(), first.subject.as_str()),
        (EMAIL, "Invitation: choose your password · eHealth")
    );
    w.login("DOCTOR", json!({"email": EMAIL}))
        .await
        .with("reason", "wrong_password");

    let again = || {
        w.admin(&format!(
            "PATCH /admin/users/{}/actions/invite",
            invited["data"]["id"].text()
        ))
    };
    again().await.is(200);
    let second = mail.only(&w).await;
    w.choose_password(&first.token(), NEW).await.is(401);
    w.clock.advance(6 * 86_400);
    let (mut tab, page) = Tab::visit(&w, second.link()).await;
    page.says("Choose your password").says(EMAIL);
    tab.click(&w, &[("password", NEW), ("password_again", NEW)])
        .await
        .is(200)
        .says("Your password is saved");
    tab.reload(&w).await.is(200).says("Your password is saved");
    w.half_login(
        "DOCTOR",
        json!({"email": EMAIL, "password": NEW}),
        "REQUEST_FACTOR",
    )
    .await;
    w.events("user.invited", 2).await;
    w.events("user.invitation_accepted", 1).await;

    for _ in 0..5 {
        again().await.is(200);
    }
    assert_eq!(
        again()
            .await
            .is(429)
            .with("reason", "too_many_mails")
            .header("retry-after"),
        "1800"
    );
}

#[tokio::test]
async fn with_no_mail_server_the_administrator_gets_the_link() {
    let w = World::new().await;
    let token_in = |reply: Reply| {
        assert_eq!(reply.json["urgent"]["is_mailed"], false);
        query_param(&reply.json["urgent"]["link"].text(), "token").unwrap()
    };
    let unused = token_in(invite(&w, json!({})).await);
    assert!(
        !w.admin("GET /admin/audit_events")
            .await
            .text
            .contains(&unused)
    );
    w.clock.advance(7 * 86_400);
    w.choose_password(&unused, NEW).await.is(401);

    // For someone who has forgotten theirs, too. The old password works until then.
    let token = token_in(
        w.admin("PATCH /admin/users/$DOCTOR_ID/actions/invite")
            .await,
    );
    w.login("DOCTOR", json!({})).await.is(201);
    w.choose_password(&token, NEW).await.is(200);
    w.login("DOCTOR", json!({"password": NEW})).await.is(201);
}

#[tokio::test]
async fn a_user_gets_either_a_password_or_an_invitation() {
    let w = World::new().await;
    let create = |body| w.admin("POST /admin/users").json(body);
    invite(&w, json!({"password": NEW}))
        .await
        .invalid(&["password"])
        .says("must be left out");
    create(json!({"user": {}, "invite": false}))
        .await
        .refused(422, "can't be blank")
        .invalid(&["email", "password"]);
    create(json!({"user": {"email": EMAIL}, "invte": true}))
        .await
        .says("did you mean invite?");
    assert_eq!(
        keys(
            &create(json!({"user": {"email": EMAIL, "password": NEW}}))
                .await
                .json
        ),
        "data meta"
    );

    w.act_on_user("DOCTOR", "block").await;
    w.admin("PATCH /admin/users/$DOCTOR_ID/actions/invite")
        .await
        .is(409)
        .with("reason", "cannot_invite");
}
