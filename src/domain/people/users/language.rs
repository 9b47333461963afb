//! The language in which a user is written to.

use sqlx::PgConnection;
use uuid::Uuid;

use crate::base::error::Result;
use crate::base::i18n::Language;

/// The one in their settings, else the one in which they last used the pages.
pub async fn language(db: &mut PgConnection, user_id: Uuid) -> Result<Option<Language>> {
    let row = sqlx::query!(
        "SELECT settings ->> 'language' AS chosen, language FROM users WHERE id = $1",
        user_id
    );
    let tags = row
        .fetch_optional(db)
        .await?
        .into_iter()
        .flat_map(|row| [row.chosen, row.language]);
    Ok(tags.flatten().find_map(|tag| Language::of_tag(&tag)))
}

pub async fn note_language(db: &mut PgConnection, user_id: Uuid, language: Language) -> Result<()> {
    sqlx::query!(
        "UPDATE users SET language = $2 WHERE id = $1 AND language IS DISTINCT FROM $2",
        user_id,
        language.as_str()
    )
    .execute(db)
    .await?;
    Ok(())
}
