//! The language in which a user is written to.

use sqlx::PgConnection;

use crate::base::error::Result;
use crate::base::i18n::Language;
use crate::base::ids::UserId;

/// The one in their settings, else the one in which they last used the pages.
pub async fn language(db: &mut PgConnection, user_id: UserId) -> Result<Option<Language>> {
    let row = sqlx::query!(
        "SELECT settings ->> 'language' AS chosen, language FROM users WHERE id = $1",
        user_id as _
    );
    let tags = row
        .fetch_optional(db)
        .await?
        .into_iter()
        .flat_map(|row| [row.chosen, row.language]);
    Ok(tags.flatten().find_map(|tag| Language::of_tag(&tag)))
}

pub async fn note_language(
    db: &mut PgConnection,
    user_id: UserId,
    language: Language,
) -> Result<()> {
    sqlx::query!(
        "UPDATE users SET language = $2 WHERE id = $1 AND language IS DISTINCT FROM $2",
        user_id as _,
        language.as_str()
    )
    .execute(db)
    .await?;
    Ok(())
}
