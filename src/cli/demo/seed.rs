//! The demo's sample data. It is created through the same functions as an administrator's data.

use std::collections::BTreeMap;

use serde_json::{Value, json};
use sqlx::PgConnection;

use super::signing_key::PATIENT_TAX_ID;
use crate::app::App;
use crate::base::error::Result;
use crate::base::ids::{ClientId, PersonId, RoleId, new_id};
use crate::base::input::from_json;
use crate::base::scope::Scopes;
use crate::domain::clients::{self, AccessType};
use crate::domain::connections;
use crate::domain::people::{confidants, users};
use crate::domain::roles::global_roles::{self, NewGlobalRole};
use crate::domain::roles::user_roles::{self, NewUserRole};
use crate::domain::store::audit::{Actor, Event};
use crate::domain::upkeep::purge::DEMO_SEEDED;
use crate::domain::upkeep::{bootstrap, catalog};
use crate::web::routes;

const SIGNATURE_GRANT_TYPES: [&str; 2] = ["digital_signature", "pis_auth"];
const ACTOR: Actor = Actor::Operator;

/// Returns the names and values for `demo.env`.
pub async fn create_sample_data(
    db: &mut PgConnection,
    app: &App,
    callback: &str,
) -> Result<BTreeMap<String, String>> {
    catalog::apply_built_in(db, ACTOR).await?;
    bootstrap::restore_type_and_role(db, &routes::admin_scopes()).await?;
    let as_broker = json!({"broker_scopes": scopes_of_brokered_types(db).await?});
    let mut seed = Seed {
        db,
        app,
        callback,
        values: BTreeMap::new(),
    };
    let with_passwords = json!({"allowed_grant_types": ["password"]});
    let with_signatures_too = json!({
        "allowed_grant_types": ["password", SIGNATURE_GRANT_TYPES[0], SIGNATURE_GRANT_TYPES[1]],
    });

    let mis = seed
        .client("MIS", "МІС «Калина»", "MIS", &as_broker)
        .await?;
    let second_mis = seed
        .client("SECOND_MIS", "МІС «Дніпро»", "MIS", &as_broker)
        .await?;
    let clinic = seed
        .client("CLINIC", "Клініка «Здоров’я»", "MSP", &json!({}))
        .await?;
    let pharmacy = seed
        .client("PHARMACY", "Аптека «Ромашка»", "PHARMACY", &json!({}))
        .await?;
    let patient_app = seed
        .client("PATIENT_APP", "Кабінет пацієнта", "PIS", &json!({}))
        .await?;
    seed.client(
        "FRONT_END",
        "Auth front end",
        "Auth_FE",
        &with_signatures_too,
    )
    .await?;
    let console = seed
        .client(
            "ADMIN_CLIENT",
            "Mithril administration",
            "MITHRIL ADMIN",
            &with_passwords,
        )
        .await?;

    seed.connect("MIS_API_KEY", mis, mis).await?;
    seed.connect("SECOND_MIS_API_KEY", second_mis, second_mis)
        .await?;
    seed.connect("CLINIC_SECRET", clinic, mis).await?;
    seed.connect("PHARMACY_SECRET", pharmacy, second_mis)
        .await?;
    seed.connect("PATIENT_APP_SECRET", patient_app, patient_app)
        .await?;

    seed.user(
        "ADMIN",
        "Демо-адміністратор",
        "MITHRIL ADMIN",
        Some(console),
    )
    .await?;
    seed.user("DOCTOR", "Демо-лікар", "DOCTOR", Some(clinic))
        .await?;
    seed.user("PHARMACIST", "Демо-фармацевт", "PHARMACIST", Some(pharmacy))
        .await?;
    let patient = seed
        .user("PATIENT", "Демо-пацієнт", "PATIENT", None)
        .await?;
    for (key, name, status) in [
        ("CONFIDANT", "Довірена особа", "VERIFIED"),
        (
            "UNVERIFIED_CONFIDANT",
            "Неперевірена довірена особа",
            "NOT_VERIFIED",
        ),
    ] {
        let confidant = seed.user(key, name, "PATIENT", None).await?;
        let fields = json!({
            "person_id": patient,
            "confidant_person_id": confidant,
            "verification_status": status,
        });
        confidants::create(seed.db, ACTOR, from_json(fields)?).await?;
    }

    seed.set_value("ADMIN_SCOPE", "", routes::admin_scopes());
    Event::new(DEMO_SEEDED, None)
        .at_client(clinic)
        .record(seed.db, ACTOR)
        .await?;
    Ok(seed.values)
}

/// Updates a demo from a release that had no catalogue. An MIS that could broker every scope gets
/// the new scopes too.
pub async fn add_catalog(db: &mut PgConnection) -> Result<()> {
    let before = scopes_of_brokered_types(db).await?;
    catalog::apply_built_in(db, ACTOR).await?;
    let after = scopes_of_brokered_types(db).await?;
    let full_brokers = sqlx::query!(
        r#"SELECT id AS "id: ClientId", priv_settings
           FROM clients
           WHERE string_to_array(broker_scopes, ' ') @> string_to_array($1, ' ')"#,
        before.as_str()
    );
    for mut mis in full_brokers.fetch_all(&mut *db).await? {
        let stored = mis.priv_settings["broker_scopes"].as_str();
        let broker_scopes = Scopes::of(stored.unwrap_or_default());
        mis.priv_settings["broker_scopes"] = json!(broker_scopes.union(&after));
        let changes = from_json(json!({"priv_settings": mis.priv_settings}))?;
        clients::update(db, ACTOR, mis.id, changes).await?;
    }
    Ok(())
}

/// Updates a demo from a release that had no login by signature. If the patient already has a tax
/// number, it is kept.
pub async fn add_signature_logins(
    db: &mut PgConnection,
    patient_id: &str,
    front_end_id: &str,
) -> Result<()> {
    sqlx::query!(
        "UPDATE users SET tax_id = $2 WHERE id::text = $1 AND tax_id IS NULL",
        patient_id,
        PATIENT_TAX_ID
    )
    .execute(&mut *db)
    .await?;
    sqlx::query!(
        "UPDATE clients
         SET priv_settings = jsonb_set(priv_settings, '{allowed_grant_types}',
                                       (priv_settings -> 'allowed_grant_types') || $2)
         WHERE id::text = $1 AND priv_settings ? 'allowed_grant_types'",
        front_end_id,
        json!(SIGNATURE_GRANT_TYPES)
    )
    .execute(db)
    .await?;
    Ok(())
}

async fn scopes_of_brokered_types(db: &mut PgConnection) -> Result<Scopes> {
    let scopes = sqlx::query_scalar!(
        "SELECT string_agg(scope, ' ') FROM client_types WHERE access_over_broker"
    );
    Ok(Scopes::of(&scopes.fetch_one(db).await?.unwrap_or_default()))
}

struct Seed<'a> {
    db: &'a mut PgConnection,
    app: &'a App,
    callback: &'a str,
    values: BTreeMap<String, String>,
}

impl Seed<'_> {
    /// Records a variable for `demo.env`.
    fn set_value(&mut self, key: &str, suffix: &str, value: impl ToString) {
        self.values
            .insert(format!("{key}{suffix}"), value.to_string());
    }

    async fn client(
        &mut self,
        key: &str,
        name: &str,
        type_name: &str,
        priv_settings: &Value,
    ) -> Result<ClientId> {
        let client_type = sqlx::query!(
            "SELECT id, access_over_broker FROM client_types WHERE name = $1",
            type_name
        );
        let client_type = client_type.fetch_one(&mut *self.db).await?;
        let mut fields =
            json!({"name": name, "client_type_id": client_type.id, "priv_settings": priv_settings});
        fields["priv_settings"]["access_type"] =
            json!(AccessType::of(client_type.access_over_broker));
        let id = clients::create(self.db, ACTOR, from_json(fields)?)
            .await?
            .client
            .id;
        self.set_value(key, "_ID", id);
        Ok(id)
    }

    async fn connect(
        &mut self,
        key: &str,
        client_id: ClientId,
        consumer_id: ClientId,
    ) -> Result<()> {
        let uris = from_json(json!({"redirect_uri": self.callback})).map_err(|error| {
            error.with_message(
                "The demo's callback page needs an https or loopback MITHRIL_PUBLIC_URL",
            )
        })?;
        let created = connections::connect(self.db, ACTOR, client_id, consumer_id, &uris)
            .await?
            .connection;
        self.set_value(key, "", created.secret.expose());
        let client_key = key.trim_end_matches("_SECRET").trim_end_matches("_API_KEY");
        self.set_value(client_key, "_CONNECTION_ID", created.connection.id);
        Ok(())
    }

    /// Creates a user with `role` at `client_id`, or globally. Returns the `person_id`.
    async fn user(
        &mut self,
        key: &str,
        name: &str,
        role: &str,
        client_id: Option<ClientId>,
    ) -> Result<PersonId> {
        let email = format!("{}@demo.example", key.to_lowercase());
        let person_id = new_id::<PersonId>();
        let (password, hash) = self.app.hasher.generate().await?;
        let tax_id = (key == "PATIENT").then_some(PATIENT_TAX_ID);
        let new_user = from_json(json!({
            "email": email,
            "tax_id": tax_id,
            "person_id": person_id,
            "settings": {"name": name},
        }))?;
        let id = users::create(self.db, ACTOR, self.app.now(), new_user, Some(hash))
            .await?
            .id;

        let role_id = sqlx::query_scalar!(
            r#"SELECT id AS "id: RoleId" FROM roles WHERE name = $1"#,
            role
        )
        .fetch_one(&mut *self.db)
        .await?;
        if let Some(client_id) = client_id {
            user_roles::grant(self.db, ACTOR, id, NewUserRole { client_id, role_id }).await?;
        } else {
            global_roles::grant(self.db, ACTOR, id, NewGlobalRole { role_id }).await?;
        }
        self.set_value(key, "_ID", id);
        self.set_value(key, "_PERSON_ID", person_id);
        self.set_value(key, "_EMAIL", email);
        self.set_value(key, "_PASSWORD", password.expose());
        Ok(person_id)
    }
}
