//! Every way in which a session ends.

use sqlx::Executor;

use crate::support::*;

#[tokio::test]
async fn logging_out_ends_that_session_only_and_needs_no_broker() {
    let w = World::new().await;
    let (older, newer) = (w.doctor_at_clinic().await, w.doctor_at_clinic().await);
    let logout = || w.public("POST /auth/logout").bearer(&older.access);
    w.block_client("CLINIC", true).await;
    assert_eq!(logout().await.data(200), json!({}));
    w.block_client("CLINIC", false).await;
    logout().await.refused(401, "Invalid access token");
    w.refresh(&older.refresh, json!({}))
        .await
        .refused(401, "Invalid access token");
    w.whoami(&newer.access).await.is(200);
}

#[tokio::test]
async fn each_administrative_ending_reaches_its_sessions_and_no_others() {
    let new_password = json!({"user": {"password": "a new password"}});
    // The route, a list whose first entry it acts on, its body, and whether the doctor's pharmacy
    // session goes too.
    for (route, list, body, ends_all) in [
        (
            "DELETE",
            "/admin/apps?client_id=$CLINIC_ID&user_id=$DOCTOR_ID",
            json!({}),
            false,
        ),
        (
            "DELETE",
            "/admin/users/$DOCTOR_ID/roles?client_id=$CLINIC_ID",
            json!({}),
            false,
        ),
        (
            "DELETE",
            "/admin/tokens?client_id=$CLINIC_ID&name=access_token",
            json!({}),
            false,
        ),
        (
            "DELETE",
            "/admin/users/$DOCTOR_ID/global_roles",
            json!({}),
            true,
        ),
        (
            "DELETE /admin/users/$DOCTOR_ID/apps?client_id=$CLINIC_ID",
            "",
            json!({}),
            false,
        ),
        (
            "DELETE /admin/users/$DOCTOR_ID/tokens?client_id=$CLINIC_ID",
            "",
            json!({}),
            false,
        ),
        (
            "DELETE /admin/clients/$CLINIC_ID/connections/$CLINIC_CONNECTION_ID",
            "",
            json!({}),
            false,
        ),
        (
            "PATCH /admin/clients/$CLINIC_ID/actions/deactivate_tokens",
            "",
            json!({}),
            false,
        ),
        ("DELETE /admin/users/$DOCTOR_ID/apps", "", json!({}), true),
        (
            "DELETE /admin/tokens?user_ids=$DOCTOR_ID,$PATIENT_ID",
            "",
            json!({}),
            true,
        ),
        (
            "PATCH /admin/users/$DOCTOR_ID/actions/block",
            "",
            json!({}),
            true,
        ),
        ("PATCH /admin/users/$DOCTOR_ID", "", new_password, true),
        (
            "PATCH /admin/users/$DOCTOR_ID",
            "",
            json!({"user": {"person_id": null}}),
            true,
        ),
        ("DELETE /admin/users/$DOCTOR_ID", "", json!({}), true),
    ] {
        let w = World::new().await;
        let global = json!({"global_user_role": {"role_id": w.id_of("role", "PHARMACIST").await}});
        w.admin("POST /admin/users/$DOCTOR_ID/global_roles")
            .json(global)
            .await
            .is(201);
        let at_clinic = w.doctor_at_clinic().await;
        let at_pharmacy = w.sign_in("DOCTOR", "PHARMACY", "drugs:read").await;
        let anothers = w.sign_in("PHARMACIST", "PHARMACY", "drugs:read").await;

        let route = if list.is_empty() {
            route.to_owned()
        } else {
            format!("{route} {}", w.first_of(list).await)
        };
        assert!(w.admin(&route).json(body).await.status < 300, "{route}");
        let statuses = [
            w.whoami(&at_clinic.access).await.status,
            w.refresh(&at_clinic.refresh, json!({})).await.status,
            w.whoami(&at_pharmacy.access).await.status,
            w.whoami(&anothers.access).await.status,
        ];
        assert_eq!(
            statuses,
            [401, 401, if ends_all { 401 } else { 200 }, 200],
            "{route}"
        );
    }
}

#[tokio::test]
async fn deleting_a_connection_spares_the_other_mis() {
    let w = World::new().await;
    let second = w
        .connect("CLINIC", "SECOND_MIS", &w["REDIRECT_URI"])
        .await
        .data(201);
    let spared = w
        .exchange(
            &w.code(json!({})).await,
            json!({"client_secret": second["secret"]}),
        )
        .await
        .data(201);
    w.admin("DELETE /admin/clients/$CLINIC_ID/connections/$CLINIC_CONNECTION_ID")
        .await
        .is(204);
    w.whoami(&spared["value"].text()).await.is(200);
}

/// Rewriting a national app's sessions would outlast the limit on a request, and hold exchanges up
/// meanwhile.
#[tokio::test]
async fn a_clients_or_a_connections_sessions_end_without_being_written_to() {
    for (route, reason, reconnected) in [
        (
            "PATCH /admin/clients/$CLINIC_ID/actions/deactivate_tokens",
            "administrator",
            200,
        ),
        (
            "DELETE /admin/clients/$CLINIC_ID/connections/$CLINIC_CONNECTION_ID",
            "connection_deleted",
            201,
        ),
    ] {
        let w = World::new().await;
        let old = w.doctor_at_clinic().await;
        w.whoami(&old.access).await.is(200);
        let mut lock = w.db.hold("LOCK sessions, tokens IN SHARE MODE").await;
        assert!(w.admin(route).await.status < 300, "{route}");
        lock.execute("COMMIT").await.unwrap();

        w.whoami(&old.access)
            .await
            .refused(401, "Invalid access token");
        w.admin("GET /admin/tokens?client_id=$CLINIC_ID")
            .await
            .entries(0);
        assert_eq!(
            w.events("session.ended&client_id=$CLINIC_ID", 1).await[0]["details"],
            json!({"reason": reason})
        );

        let connection = w
            .connect("CLINIC", "MIS", &w["REDIRECT_URI"])
            .await
            .data(reconnected);
        let secret = json!({"client_secret": connection["secret"]});
        let new = w
            .exchange(&w.code(json!({})).await, secret.clone())
            .await
            .data(201);
        w.whoami(&new["value"].text()).await.is(200);
        w.refresh(&old.refresh, secret)
            .await
            .refused(401, "Invalid access token");

        // The two logins at the front end, and the new session: the old one does not end twice.
        w.act_on_user("DOCTOR", "block").await;
        assert_eq!(
            w.events("session.ended", 2).await[0]["details"]["sessions"],
            3
        );
    }
}

#[tokio::test]
async fn deactivating_a_clients_tokens_voids_its_unspent_codes() {
    let w = World::new().await;
    let code = w.code(json!({})).await;
    w.admin("PATCH /admin/clients/$CLINIC_ID/actions/deactivate_tokens")
        .await
        .is(200);
    w.exchange(&code, json!({}))
        .await
        .is(401)
        .with("reason", "session_ended");
}

#[tokio::test]
async fn ending_all_tokens_takes_a_list_of_users() {
    let w = World::new().await;
    w.admin("DELETE /admin/tokens").await.invalid(&["user_ids"]);
    w.admin(&format!("DELETE /admin/users/{NOTHING}/tokens"))
        .await
        .is(404);
}

#[tokio::test(flavor = "multi_thread")]
async fn no_sign_in_slips_past_the_removal_of_its_role() {
    let w = World::new().await;
    for _ in 0..10 {
        let role = w.give_role("PATIENT", "CLINIC", "DOCTOR").await["id"].text();
        let login = w.at_front_end("PATIENT").await;
        let approvals = join_all((0..6).map(|_| w.approve(&login, json!({})).into_future()));
        let (approvals, removal) = tokio::join!(
            approvals,
            w.admin(&format!("DELETE /admin/users/roles/{role}"))
                .into_future()
        );
        removal.is(204);
        for approval in approvals {
            if approval.status == 201 {
                w.exchange(&approval.data(201)["value"].text(), json!({}))
                    .await
                    .is(401)
                    .with("reason", "session_ended");
            } else {
                approval.refused(401, "Scope is not allowed by user role.");
            }
        }
    }
}
