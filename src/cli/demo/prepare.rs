//! Creates the demo's data or reuses an earlier run's, and tells the user how to try it.

use std::collections::BTreeMap;
use std::path::PathBuf;

use sqlx::PgConnection;

use super::{seed, signing_key};
use crate::app::App;
use crate::base::config::{Source, UNVERIFIED_SCOPES};
use crate::base::db;
use crate::base::error::{Error, Result};
use crate::base::secrets::Secret;
use crate::base::text::shell;
use crate::cli::private_file;
use crate::domain::upkeep::catalog;
use crate::domain::upkeep::purge::DEMO_SEEDED;
use crate::web::console::ROOT;
use crate::web::demo::{CALLBACK, MAILBOX};

const CLINIC_SCOPE: &str =
    "client:read connection:read declaration:read declaration:write employee:read";
const PATIENT_SCOPE: &str = "person:read person:write declaration:read app:read_pis app:delete_pis";

/// The contents of `demo.env`.
pub struct Demo {
    pub values: BTreeMap<String, String>,
    file: PathBuf,
    has_console: bool,
}

/// Gives the unverified confidant some scopes. With the usual default, they could approve nothing.
pub fn add_defaults(source: &mut Source) {
    source.fall_back(UNVERIFIED_SCOPES, "person:read app:read_pis");
}

/// Creates the sample data unless it is there, and writes `demo.env` for this run's addresses.
pub(crate) async fn prepare(app: &App, private_url: &str) -> Result<Demo> {
    let mut demo = Demo {
        values: BTreeMap::new(),
        file: app.config.demo_file(),
        has_console: app.config.has_console,
    };
    let callback = format!("{}{CALLBACK}", app.public_url);
    let mut db = app.pool.begin().await?;
    db::advisory_lock(&mut db, "demo").await?;
    let existing = sqlx::query!(
        r#"SELECT (SELECT client_id FROM audit_events WHERE action = $1) AS demo_clinic,
                  EXISTS (SELECT FROM audit_events WHERE action = $2) AS "has_catalog!",
                  EXISTS (SELECT FROM users) OR EXISTS (SELECT FROM clients) AS "has_data!""#,
        DEMO_SEEDED,
        catalog::APPLIED_EVENT,
    );
    let existing = existing.fetch_one(&mut *db).await?;
    match existing.demo_clinic {
        Some(clinic_id) => {
            demo.reopen(&mut db, &clinic_id.to_string(), &callback)
                .await?;
            // The catalogue is applied only once, so that a restart does not undo what the user has
            // changed.
            if !existing.has_catalog {
                seed::add_catalog(&mut db).await?;
            }
            if !demo.values.contains_key("PATIENT_TAX_ID") {
                seed::add_signature_logins(
                    &mut db,
                    demo.get("PATIENT_ID"),
                    demo.get("FRONT_END_ID"),
                )
                .await?;
            }
        }
        None if existing.has_data => {
            return Err(Error::internal(
                "--demo refuses a database that holds other data",
            ));
        }
        None => demo.values = seed::create_sample_data(&mut db, app, &callback).await?,
    }

    let service_key = app.config.service_key.as_ref().map_or("", Secret::expose);
    for (name, value) in [
        ("URL", &*app.public_url),
        ("PRIVATE_URL", private_url),
        ("REDIRECT_URI", &callback),
        ("SERVICE_KEY", service_key),
    ] {
        demo.values.insert(name.into(), value.into());
    }
    demo.values.extend(signing_key::variables(&app.config));

    // The file is written before the commit, because the secrets cannot be read back from the
    // database.
    let lines: String = demo
        .values
        .iter()
        .map(|(name, value)| shell::assignment(name, value) + "\n")
        .collect();
    private_file::write(&demo.file, &lines).map_err(Error::internal)?;
    db.commit().await?;
    Ok(demo)
}

impl Demo {
    /// Reads an earlier run's secrets, and moves its callback if the address has changed.
    async fn reopen(
        &mut self,
        db: &mut PgConnection,
        clinic_id: &str,
        callback: &str,
    ) -> Result<()> {
        let text = std::fs::read_to_string(&self.file).unwrap_or_default();
        let pairs = text.lines().filter_map(|line| line.split_once('='));
        self.values = pairs
            .map(|(name, value)| (name.into(), value.trim_matches('\'').into()))
            .collect();
        if self.get("CLINIC_ID") != clinic_id {
            let problem = format!(
                "the database holds a demo whose secrets are not in {}",
                self.file.display()
            );
            return Err(Error::internal(format!(
                "{problem}: restore that file, or start with an empty database"
            )));
        }
        sqlx::query!(
            "UPDATE connections
             SET redirect_uris = array_replace(redirect_uris, $1, $2)
             WHERE $1 = ANY (redirect_uris)",
            self.get("REDIRECT_URI"),
            callback
        )
        .execute(db)
        .await?;
        Ok(())
    }

    fn get(&self, name: &str) -> &str {
        self.values.get(name).map_or("", String::as_str)
    }

    /// `state` tells the callback page which client's secret to put in the command that it shows.
    fn sign_in_link(&self, client: &str, scope: &str, user: &str) -> String {
        let query = url::form_urlencoded::Serializer::new(String::new())
            .append_pair("client_id", self.get(&format!("{client}_ID")))
            .append_pair("redirect_uri", self.get("REDIRECT_URI"))
            .append_pair("scope", scope)
            .append_pair("state", client)
            .append_pair("email", self.get(&format!("{user}_EMAIL")))
            .finish();
        format!("{}/sign-in?{query}", self.get("URL"))
    }

    pub fn welcome(&self) -> String {
        let mut console = String::new();
        if self.has_console {
            let url = self.get("URL");
            let email = self.get("ADMIN_EMAIL");
            console = format!("The console is at {url}{ROOT} for {email} with $ADMIN_PASSWORD\n");
        }
        format!(
            "\nMithril is running with demo data. The ids, secrets and passwords are in demo.env:\n\n  \
             . {file}; echo \"$DOCTOR_PASSWORD\"\n\n\
             Sign in to the clinic as its doctor:\n\n  {doctor}\n\n\
             Or to the patient app as a confidant, with $CONFIDANT_PASSWORD:\n\n  {confidant}\n\n\
             {console}\
             A person's own account page is at {url}/account\n\
             The demo's mail, such as the link for a forgotten password, is shown at {url}{MAILBOX}\n\
             The API reference is at {url}/docs, and the README walks through it with curl.\n\
             The patient also has a key to sign in with: see docs/signature-login.md.\n\
             So do the invented people of the demo's register: see docs/sign-up.md.\n",
            file = shell::quote(&self.file.to_string_lossy()),
            doctor = self.sign_in_link("CLINIC", CLINIC_SCOPE, "DOCTOR"),
            confidant = self.sign_in_link("PATIENT_APP", PATIENT_SCOPE, "CONFIDANT"),
            url = self.get("URL"),
        )
    }
}
