//! What looks the same is the same, however it was typed or pasted.

use argon2::password_hash::PasswordHasher;

use crate::support::servers::sms::SmsGateway;
use crate::support::tab::Tab;
use crate::support::*;

const COMPOSED: &str = "Київський район 77";
const DECOMPOSED: &str = "Киі\u{308}вськии\u{306} раи\u{306}он 77";
const PASTED: &str = "\u{FEFF}Київський\u{A0}район 77\u{200B}";

fn create_user(w: &World, email: &str) -> Call {
    w.admin("POST /admin/users")
        .json(json!({"user": {"email": email, "password": w["DOCTOR_PASSWORD"]}}))
}

async fn store(w: &World, user: &str, column: &str, value: &str) {
    w.db.execute(&format!(
        "UPDATE users SET {column} = '{value}' WHERE id = '{}'",
        w.of(user, "ID")
    ))
    .await
    .unwrap();
}

#[tokio::test]
async fn a_password_works_in_every_spelling_and_is_not_reused_in_another() {
    let w = World::new().await;
    for (user, set) in [
        ("DOCTOR", COMPOSED),
        ("PATIENT", DECOMPOSED),
        ("ADMIN", PASTED),
    ] {
        w.change_user(user, json!({"password": set})).await.is(200);
        for typed in [COMPOSED, DECOMPOSED, PASTED] {
            w.login(user, json!({"password": typed})).await.is(201);
        }
    }
    w.login("DOCTOR", json!({"password": "Киівськии раион 77"}))
        .await
        .is(401);
    w.change_user("DOCTOR", json!({"password": DECOMPOSED}))
        .await
        .with("reason", "password_reused");

    w.change_user(
        "DOCTOR",
        json!({"password": format!("a{}", "\u{200B}".repeat(11))}),
    )
    .await
    .is(200);
    w.login("DOCTOR", json!({"password": "a"})).await.is(401);
}

#[tokio::test]
async fn a_password_that_was_hashed_as_it_was_typed_still_works() {
    let w = World::new().await;
    for (stored, typed) in [
        (DECOMPOSED, DECOMPOSED),
        (DECOMPOSED, COMPOSED),
        (PASTED, PASTED),
    ] {
        let hash = argon2::Argon2::default()
            .hash_password(stored.as_bytes())
            .unwrap()
            .to_string();
        store(&w, "DOCTOR", "password", &hash).await;
        w.login("DOCTOR", json!({"password": typed})).await.is(201);
    }
}

#[tokio::test]
async fn an_address_has_one_account_and_one_lock_in_every_spelling() {
    let w = World::with(&[("MAX_FAILED_LOGINS", "3")]).await;
    let spellings = [
        "Андрій@Клініка.укр\u{200B}",
        "андріи\u{306}@клі\u{AD}ніка.укр",
        "андрій@xn--80atadk3mb.xn--j1amh",
    ];
    let user = create_user(&w, spellings[0]).await.data(201);
    assert_eq!(user["email"], "андрій@клініка.укр");
    for email in spellings {
        create_user(&w, email)
            .await
            .refused(422, "has already been taken")
            .invalid(&["email"]);
        w.change_user("DOCTOR", json!({"email": email}))
            .await
            .invalid(&["email"]);
        assert_eq!(
            w.admin(&format!("GET /admin/users?email={email}"))
                .await
                .entries(1)[0],
            user
        );
        assert_eq!(
            w.login("DOCTOR", json!({"email": email})).await.data(201)["user_id"],
            user["id"]
        );
        Tab::open(&w, json!({}), "")
            .await
            .submit(&w, &[("email", email), ("password", &w["DOCTOR_PASSWORD"])])
            .await
            .says("role");
    }
    for prefix in ["", "nobody."] {
        let guess = |email| {
            w.login(
                "DOCTOR",
                json!({"email": format!("{prefix}{email}"), "password": "wrong"}),
            )
        };
        for email in spellings {
            guess(email).await.with("reason", "wrong_password");
        }
        guess(spellings[0]).await.with("reason", "too_many_logins");
    }
}

#[tokio::test]
async fn addresses_that_were_stored_in_two_spellings_stay_two_accounts() {
    let w = World::new().await;
    let (plain, pasted) = ("olena@clinic.example", "olena@clinic.example\u{200B}");
    store(&w, "DOCTOR", "email", pasted).await;
    w.login("DOCTOR", json!({"email": plain})).await.is(201);
    create_user(&w, plain).await.invalid(&["email"]);

    store(&w, "PATIENT", "email", plain).await;
    for (user, email) in [("DOCTOR", pasted), ("PATIENT", plain)] {
        assert_eq!(
            w.change_user(user, json!({"email": email})).await.data(200)["email"],
            email
        );
        assert_eq!(
            w.login(user, json!({"email": email})).await.data(201)["user_id"],
            *w.of(user, "ID")
        );
    }
}

#[tokio::test]
async fn the_database_and_the_service_agree_on_the_canonical_form() {
    let w = World::new().await;
    let every: Vec<char> = ('\u{A0}'..='\u{52F}')
        .chain('\u{1680}'..='\u{1681}')
        .chain('\u{2000}'..='\u{206F}')
        .chain(['\u{3000}', '\u{FEFF}'])
        .collect();
    for some in every.chunks(200) {
        let typed = format!("x{}x", String::from_iter(some));
        let by_service = w
            .change_user("DOCTOR", json!({"tax_id": typed}))
            .await
            .data(200)["tax_id"]
            .text();
        assert_eq!(
            w.db.texts(&format!("SELECT canonical('{typed}')")).await,
            [by_service]
        );
    }
}

#[tokio::test]
async fn a_name_is_the_same_in_any_case_of_any_script() {
    let w = World::new().await;
    for kind in ["role", "client_type"] {
        let named = |name| json!({kind: {"name": name, "scope": "a:b"}});
        let id = w
            .admin(&format!("POST /admin/{kind}s"))
            .json(named("Сімейний лікар"))
            .await
            .data(201)["id"]
            .text();
        let other = w.first_of(&format!("/admin/{kind}s")).await;
        for name in ["СІМЕЙНИЙ ЛІКАР", "сімеи\u{306}ний\u{A0}лікар\u{200B}"]
        {
            w.admin(&format!("POST /admin/{kind}s"))
                .json(named(name))
                .await
                .invalid(&["name"]);
            w.admin(&format!("PATCH {other}"))
                .json(named(name))
                .await
                .invalid(&["name"]);
            assert_eq!(w.id_of(kind, name).await, id);
        }
        w.admin(&format!("PATCH /admin/{kind}s/{id}"))
            .json(named("Сімейний Лікар"))
            .await
            .is(200);
    }
    w.give_role("DOCTOR", "PHARMACY", "сімейний лікар").await;
    w.admin("DELETE /admin/users/$DOCTOR_ID/roles?role_name=СІМЕЙНИЙ ЛІКАР")
        .await
        .is(204);
    w.admin("GET /admin/users/$DOCTOR_ID/roles")
        .await
        .entries(1);

    w.change_client("CLINIC", json!({"name": DECOMPOSED})).await;
    w.admin("GET /admin/clients?name=КИЇВСЬКИЙ")
        .await
        .entries(1);
}

#[tokio::test]
async fn roles_that_were_stored_in_two_cases_stay_two_roles() {
    let w = World::new().await;
    w.db.execute("INSERT INTO roles (name, scope) VALUES ('Лікар', 'a'), ('лікар', 'b')")
        .await
        .unwrap();
    for (name, scope) in [("Лікар", "a"), ("лікар", "b")] {
        assert_eq!(
            w.admin(&format!("GET /admin/roles?name={name}"))
                .await
                .entries(1)[0]["scope"],
            scope
        );
        w.change_stock("role", name, json!({"name": name, "scope": "c"}))
            .await;
    }
}

#[tokio::test]
async fn numbers_ids_scopes_and_secrets_can_be_pasted() {
    let (sms, w) = SmsGateway::with_world().await;
    let pasted = |text: &str| format!("\u{202A}{text}\u{202C}\u{200B}");
    w.require_factor(
        "DOCTOR",
        json!({"type": "SMS", "factor": pasted("+38\u{A0}(050) 123‑45–67")}),
    )
    .await;
    let fields = json!({"client_id": pasted(&w["FRONT_END_ID"]), "scope": "app:\u{200B}authorize"});
    let token = w.half_login("DOCTOR", fields, "REQUEST_OTP").await;
    assert_eq!(sms.last()["phone_number"], "+380501234567");
    let code = sms.code();
    w.answer(&token, pasted(&format!("{}-{}", &code[..3], &code[3..])))
        .await
        .is(201);

    let secret = json!({"client_secret": pasted(&w["CLINIC_SECRET"])});
    w.exchange(&pasted(&w.code(json!({})).await), secret)
        .await
        .is(201);
    w.change_user("DOCTOR", json!({"tax_id": "30123\u{200B}45678"}))
        .await
        .is(200);
    w.admin(&format!("GET /admin/users?tax_id={}", pasted("3012345678")))
        .await
        .entries(1);
}
