//! Which access type a client may have under its client type.

use sqlx::PgConnection;

use super::priv_settings::AccessType;
use crate::base::db::upgrade;
use crate::base::error::{Error, Result};
use crate::base::ids::ClientTypeId;

const FIELD: &str = "priv_settings.access_type";

pub(super) struct TypeAccess {
    pub usual: AccessType,
    is_of_patient_apps: bool,
}

impl TypeAccess {
    /// Locks the type, so that its flags cannot change before the client is written.
    pub async fn of(db: &mut PgConnection, id: ClientTypeId) -> Result<Self> {
        let found = sqlx::query!(
            "SELECT access_over_broker, allow_confidants FROM client_types WHERE id = $1 FOR SHARE",
            id as _
        );
        let found = found.fetch_optional(db).await?;
        let flags = found.ok_or_else(|| Error::dangling("client_type_id"))?;
        Ok(Self {
            usual: AccessType::of(flags.access_over_broker),
            is_of_patient_apps: flags.allow_confidants,
        })
    }
}

/// Returns true if `chosen` differs from the type's. Only a patient's app may choose to be `BROKER`,
/// and then sends its own API key with each call.
pub(super) async fn check_access_type(
    db: &mut PgConnection,
    chosen: AccessType,
    client_type_id: ClientTypeId,
) -> Result<bool> {
    let of_type = TypeAccess::of(db, client_type_id).await?;
    if chosen == of_type.usual {
        return Ok(false);
    }
    if chosen == AccessType::Broker && of_type.is_of_patient_apps {
        // Release 0.2 would refuse the app's key.
        upgrade::ensure_finished(db, FIELD).await?;
        return Ok(true);
    }
    let problem = format!("must be {} for this client type", of_type.usual.as_str());
    Err(Error::invalid(FIELD, "inclusion", problem))
}
