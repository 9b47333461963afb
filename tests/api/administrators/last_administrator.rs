//! No change through a token, a named key or the console leaves no administrator.

use sqlx::Executor;

use super::staff::Staff;
use crate::support::console::{Console, handed_over};
use crate::support::*;

const LAST: &str = "last_administrator";

#[tokio::test]
async fn each_way_to_lock_everyone_out_is_a_conflict() {
    let w = World::new().await;
    let role = format!("/admin/roles/{}", w.id_of("role", "MITHRIL ADMIN").await);
    let own_type = format!(
        "/admin/client_types/{}",
        w.id_of("client_type", "MITHRIL ADMIN").await
    );
    let grant = w.first_of("/admin/users/$ADMIN_ID/roles").await;
    let other_type = w.id_of("client_type", "MIS").await;
    let less = json!({"scope": w.all_scopes_but("audit:read")});
    let admin = Staff::Token(w.admin_token().await);
    // Neither could give a lost scope back.
    w.help_desk("user:read").await;
    let key = w.named_key("job", &w["ADMIN_SCOPE"]).await;

    let changes = [
        (&*format!("PATCH {own_type}"), json!({"is_admin": false})),
        (&format!("PATCH {own_type}"), less.clone()),
        (&format!("PATCH {role}"), less),
        (
            "PATCH /admin/clients/$ADMIN_CLIENT_ID",
            json!({"is_blocked": true}),
        ),
        (
            "PATCH /admin/clients/$ADMIN_CLIENT_ID",
            json!({"client_type_id": other_type}),
        ),
        (&format!("DELETE {grant}"), json!({})),
        ("DELETE /admin/users/$ADMIN_ID/roles", json!({})),
        ("PATCH /admin/users/$ADMIN_ID/actions/block", json!({})),
        ("PATCH /admin/users/$ADMIN_ID", json!({"is_blocked": true})),
        ("DELETE /admin/users/$ADMIN_ID", json!({})),
    ];
    for staff in [&admin, &key] {
        for (route, body) in &changes {
            let reply = staff.send(&w, route, body).await;
            assert_eq!(reply.json["error"]["reason"], LAST, "{route} {body}");
            reply.is(409);
        }
    }
    let mut console = Console::of(&w, "ADMIN").await;
    let page = console.send("/users/$ADMIN_ID/block", &[]).await;
    page.is(409).says("no one could administer");

    let renamed = json!({"name": "Адміністратори"});
    admin
        .send(&w, &format!("PATCH {own_type}"), &renamed)
        .await
        .is(200);
    console.open("/users").await.is(200);
    w.db.command(&["bootstrap", "--email", "second@example.org"])
        .await
        .unwrap();
    assert_eq!(w.db.count("client_types WHERE is_admin").await, 1);
    admin
        .call(&w, "DELETE /admin/users/$ADMIN_ID")
        .await
        .is(204);
}

#[tokio::test]
async fn someone_with_no_password_does_not_replace_the_last_administrator() {
    let w = World::new().await;
    let desk = w.help_desk("user:write").await;
    let block_admin = || desk.call(&w, "PATCH /admin/users/$ADMIN_ID/actions/block");

    w.give_role("PATIENT", "ADMIN_CLIENT", "MITHRIL ADMIN")
        .await;
    let signs_only = w.expand("UPDATE users SET password = NULL WHERE id = '$PATIENT_ID'");
    w.db.execute(&signs_only).await.unwrap();
    block_admin().await.with("reason", LAST);

    let mut console = Console::of(&w, "ADMIN").await;
    let colleague = [
        ("email", "colleague@example.org"),
        ("client_id", "$ADMIN_CLIENT_ID"),
        ("role_id", &w.id_of("role", "MITHRIL ADMIN").await),
    ];
    let page = console.change("/users/invite", &colleague).await;
    let link = handed_over(&page, "Invitation");
    let token = link.split(['=', '&']).nth(1).unwrap();
    page.says("Invited, no password yet");
    block_admin().await.with("reason", LAST);

    w.choose_password(token, "a quiet harbour at dawn")
        .await
        .is(200);
    let page = console.open(&format!("/users/{}", console.id())).await;
    assert!(!page.is(200).text.contains("no password yet"));
    block_admin().await.is(200);
}

#[tokio::test]
async fn the_last_administrator_stays_even_without_a_password() {
    let w = World::new().await;
    let desk = w.help_desk("user:write").await;
    let signs_only = w.expand("UPDATE users SET password = NULL WHERE id = '$ADMIN_ID'");
    w.db.execute(&signs_only).await.unwrap();
    let block = desk.call(&w, "PATCH /admin/users/$ADMIN_ID/actions/block");
    block.await.with("reason", LAST);
}

#[tokio::test]
async fn without_a_full_administrator_the_last_of_the_others_stays() {
    let w = World::new().await;
    let desk = w.help_desk("user:write").await;
    w.act_on_user("ADMIN", "block").await;
    desk.call(&w, "PATCH /admin/users/$DOCTOR_ID/actions/block")
        .await
        .is(200);
    let own = desk.call(&w, "PATCH /admin/users/$PHARMACIST_ID/actions/block");
    own.await.with("reason", LAST);
}

#[tokio::test]
async fn two_administrators_who_block_each_other_at_once_leave_one() {
    let w = World::new().await;
    let second = w.help_desk(&w["ADMIN_SCOPE"]).await;
    let first = Staff::Token(w.admin_token().await);

    let mut holder = w.db.hold("LOCK audit_events").await;
    let (one, other, ()) = tokio::join!(
        first.call(&w, "PATCH /admin/users/$PHARMACIST_ID/actions/block"),
        second.call(&w, "PATCH /admin/users/$ADMIN_ID/actions/block"),
        async {
            w.db.until_waiting(2).await;
            holder.execute("COMMIT").await.unwrap();
        }
    );
    let mut statuses = [one.status, other.status];
    statuses.sort_unstable();
    assert_eq!(statuses, [200, 409]);
}
