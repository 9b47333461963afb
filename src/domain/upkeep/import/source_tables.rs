//! The source's tables, and the columns that are read from each.

use sqlx::{AssertSqlSafe, PgConnection};

use crate::base::input::choice;

choice! {
    #[derive(PartialOrd, Ord)]
    pub enum Table {
        Users = "users",
        PasswordHistory = "password_hstr",
        Factors = "authentication_factors",
        ClientTypes = "client_types",
        Roles = "roles",
        Clients = "clients",
        Connections = "connections",
        UserRoles = "user_roles",
        GlobalRoles = "global_user_roles",
        Approvals = "apps",
        Tokens = "tokens",
    }
}

impl Table {
    /// The tables that are copied into an empty target table of the same name.
    pub fn copied_into_empty() -> impl Iterator<Item = Self> {
        Self::ALL.into_iter().filter(|table| {
            !matches!(
                table,
                Self::PasswordHistory | Self::ClientTypes | Self::Roles
            )
        })
    }

    /// The target table that the rows are copied to. Tokens go to a temporary table until they have
    /// sessions.
    pub fn destination(self) -> &'static str {
        if self == Self::Tokens {
            "source_tokens"
        } else {
            self.as_str()
        }
    }

    /// The columns that the source must have. `clients.secret` is not imported, because it may have
    /// been replaced by rotation long ago.
    pub fn columns(self) -> impl Iterator<Item = &'static str> {
        let specific = match self {
            Self::Users => {
                "email password password_set_at tax_id person_id settings is_blocked block_reason"
            }
            Self::PasswordHistory => "user_id password",
            Self::Factors => "user_id type factor is_active",
            Self::ClientTypes | Self::Roles => "name scope",
            Self::Clients => {
                "name client_type_id user_id settings priv_settings is_blocked block_reason"
            }
            Self::Connections => "client_id consumer_id secret redirect_uri",
            Self::UserRoles => "user_id client_id role_id",
            Self::GlobalRoles => "user_id role_id",
            Self::Approvals => "user_id client_id scope",
            Self::Tokens => "name value expires_at details user_id",
        };
        let common = if self == Self::PasswordHistory {
            "id"
        } else {
            "id inserted_at updated_at"
        };
        common.split(' ').chain(specific.split(' '))
    }
}

/// `db` may be the source or the target.
pub async fn count_rows(db: &mut PgConnection, table: Table) -> sqlx::Result<u64> {
    let query = format!("SELECT count(*) FROM {}", table.as_str());
    let count = sqlx::query_scalar(AssertSqlSafe(query));
    count.fetch_one(db).await.map(i64::unsigned_abs)
}
