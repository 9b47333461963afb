//! Sequences, which logical replication does not copy.

use sqlx::{AssertSqlSafe, PgConnection};

use crate::base::error::Result;

/// Moves each sequence past the highest value in its column, and never back. Returns the tables.
pub async fn advance_sequences(db: &mut PgConnection) -> Result<Vec<String>> {
    let sequences = sqlx::query!(
        r#"SELECT table_name::text AS "table!",
                  format('SELECT setval(%1$L, greatest(max(%2$I), nextval(%1$L))) FROM %3$I',
                         name, column_name, table_name) AS "advance!"
           FROM information_schema.columns,
                pg_get_serial_sequence(format('%I.%I', table_schema, table_name), column_name) name
           WHERE table_schema = current_schema() AND name IS NOT NULL
             AND pg_has_role((SELECT relowner FROM pg_class WHERE oid = name::regclass), 'USAGE')
           ORDER BY 1"#
    );
    let mut tables = Vec::new();
    for sequence in sequences.fetch_all(&mut *db).await? {
        sqlx::raw_sql(AssertSqlSafe(sequence.advance))
            .execute(&mut *db)
            .await?;
        tables.push(sequence.table);
    }
    Ok(tables)
}
