//! Drops tables' keys and indexes for a bulk load. Rebuilding an index afterwards is far cheaper
//! than updating it for every row.

use sqlx::{AssertSqlSafe, PgConnection};

/// The statements that put back what was dropped, in the order to run them.
#[must_use]
pub struct DroppedKeys(pub Vec<String>);

/// Drops the indexes and keys of `tables`, and the foreign keys that lead to them. Call it in a
/// transaction.
pub async fn drop_keys(db: &mut PgConnection, tables: &[&str]) -> sqlx::Result<DroppedKeys> {
    let keys = sqlx::query!(
        r#"WITH loaded AS (SELECT unnest($1::text[])::regclass::oid)
           SELECT format('ALTER TABLE %s DROP CONSTRAINT %I', conrelid::regclass, conname) AS "drop!",
                  format('ALTER TABLE %s ADD CONSTRAINT %I %s', conrelid::regclass, conname,
                         pg_get_constraintdef(oid)) AS "restore!",
                  contype = 'f' AS is_foreign_key
           FROM pg_constraint
           WHERE contype IN ('p', 'u', 'f')
             AND (conrelid IN (TABLE loaded) OR confrelid IN (TABLE loaded))
           UNION ALL
           SELECT format('DROP INDEX %s', indexrelid::regclass), pg_get_indexdef(indexrelid), false
           FROM pg_index
           WHERE indrelid IN (TABLE loaded)
             AND NOT EXISTS (SELECT FROM pg_constraint WHERE conindid = indexrelid AND contype <> 'f')
           ORDER BY is_foreign_key DESC"#,
        tables as _
    );
    let mut restore = Vec::new();
    for key in keys.fetch_all(&mut *db).await? {
        sqlx::raw_sql(AssertSqlSafe(key.drop))
            .execute(&mut *db)
            .await?;
        restore.push(key.restore);
    }
    restore.reverse();
    Ok(DroppedKeys(restore))
}
