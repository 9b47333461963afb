//! The language of the messages that are sent to a user.

use sqlx::PgConnection;

use crate::base::error::Result;
use crate::base::i18n::Language;
use crate::base::ids::UserId;

/// The language in the user's settings, or else the one in which they last used the pages.
pub async fn language(db: &mut PgConnection, user_id: UserId) -> Result<Option<Language>> {
    let row = sqlx::query!(
        "SELECT settings ->> 'language' AS chosen, language FROM users WHERE id = $1",
        user_id as _
    );
    let Some(row) = row.fetch_optional(db).await? else {
        return Ok(None);
    };
    let parse = |tag: Option<String>| Language::of_tag(&tag?);
    Ok(parse(row.chosen).or_else(|| parse(row.language)))
}

pub async fn record_language(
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
