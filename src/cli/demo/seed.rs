//! The sample data. It goes in through the same functions as an administrator's would.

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

const BY_SIGNATURE: [&str; 2] = ["digital_signature", "pis_auth"];
const NO_ONE: Actor = Actor::Unnamed;

/// Returns the names and values for `demo.env`.
pub async fn plant(
    db: &mut PgConnection,
    app: &App,
    callback: &str,
) -> Result<BTreeMap<String, String>> {
    catalog::apply_built_in(db, NO_ONE).await?;
    bootstrap::restore_type_and_role(db, &routes::admin_scopes()).await?;
    let as_broker = json!({"broker_scopes": all_that_clinics_ask(db).await?});
    let mut seed = Seed {
        db,
        app,
        callback,
        values: BTreeMap::new(),
    };
    let with_passwords = json!({"allowed_grant_types": ["password"]});
    let with_signatures_too =
        json!({"allowed_grant_types": ["password", BY_SIGNATURE[0], BY_SIGNATURE[1]]});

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
        let fields = json!({"person_id": patient, "confidant_person_id": confidant, "verification_status": status});
        confidants::create(seed.db, NO_ONE, from_json(fields)?).await?;
    }

    seed.note("ADMIN_SCOPE", "", routes::admin_scopes());
    Event::new(DEMO_SEEDED, None)
        .at_client(clinic)
        .record(seed.db, NO_ONE)
        .await?;
    Ok(seed.values)
}

/// For a demo that was made before there was a catalogue. An MIS that carried every scope still does.
pub async fn add_catalog(db: &mut PgConnection) -> Result<()> {
    let before = all_that_clinics_ask(db).await?;
    catalog::apply_built_in(db, NO_ONE).await?;
    let after = all_that_clinics_ask(db).await?;
    let carrying_all = sqlx::query!(
        r#"SELECT id AS "id: ClientId", priv_settings
           FROM clients
           WHERE string_to_array(broker_scopes, ' ') @> string_to_array($1, ' ')"#,
        before.as_str()
    );
    for mut mis in carrying_all.fetch_all(&mut *db).await? {
        let own = Scopes::of(
            mis.priv_settings["broker_scopes"]
                .as_str()
                .unwrap_or_default(),
        );
        mis.priv_settings["broker_scopes"] = json!(own.union(&after));
        let changes = from_json(json!({"priv_settings": mis.priv_settings}))?;
        clients::update(db, NO_ONE, mis.id, changes).await?;
    }
    Ok(())
}

/// For a demo that was made before there were any. A tax number that the patient has been given stays.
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
        json!(BY_SIGNATURE)
    )
    .execute(db)
    .await?;
    Ok(())
}

async fn all_that_clinics_ask(db: &mut PgConnection) -> Result<Scopes> {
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
    fn note(&mut self, key: &str, suffix: &str, value: impl ToString) {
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
        let kind = sqlx::query!(
            "SELECT id, access_over_broker FROM client_types WHERE name = $1",
            type_name
        );
        let kind = kind.fetch_one(&mut *self.db).await?;
        let mut fields =
            json!({"name": name, "client_type_id": kind.id, "priv_settings": priv_settings});
        fields["priv_settings"]["access_type"] = json!(AccessType::of(kind.access_over_broker));
        let id = clients::create(self.db, NO_ONE, from_json(fields)?)
            .await?
            .client
            .id;
        self.note(key, "_ID", id);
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
        let made = connections::connect(self.db, NO_ONE, client_id, consumer_id, &uris)
            .await?
            .connection;
        self.note(key, "", made.secret.expose());
        self.note(
            key.trim_end_matches("_SECRET").trim_end_matches("_API_KEY"),
            "_CONNECTION_ID",
            made.connection.id,
        );
        Ok(())
    }

    /// Gives the role at `client_id`, or globally. Returns the user's `person_id`.
    async fn user(
        &mut self,
        key: &str,
        name: &str,
        role: &str,
        client_id: Option<ClientId>,
    ) -> Result<PersonId> {
        let (email, person_id) = (
            format!("{}@demo.example", key.to_lowercase()),
            new_id::<PersonId>(),
        );
        let (password, hash) = self.app.hasher.generate().await?;
        let tax_id = (key == "PATIENT").then_some(PATIENT_TAX_ID);
        let new = from_json(
            json!({"email": email, "tax_id": tax_id, "person_id": person_id, "settings": {"name": name}}),
        )?;
        let id = users::create(self.db, NO_ONE, self.app.now(), new, hash)
            .await?
            .id;

        let role_id = sqlx::query_scalar!(
            r#"SELECT id AS "id: RoleId" FROM roles WHERE name = $1"#,
            role
        )
        .fetch_one(&mut *self.db)
        .await?;
        if let Some(client_id) = client_id {
            user_roles::grant(self.db, NO_ONE, id, NewUserRole { client_id, role_id }).await?;
        } else {
            global_roles::grant(self.db, NO_ONE, id, NewGlobalRole { role_id }).await?;
        }
        self.note(key, "_ID", id);
        self.note(key, "_PERSON_ID", person_id);
        self.note(key, "_EMAIL", email);
        self.note(key, "_PASSWORD", password.expose());
        Ok(person_id)
    }
}
