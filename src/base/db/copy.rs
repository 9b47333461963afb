//! Writing many rows with `COPY`, in its binary format, where no text needs escaping.

use sqlx::postgres::{PgArgumentBuffer, PgCopyIn};
use sqlx::{Encode, PgConnection, Postgres};

/// The signature, no flags and no extension.
const HEADER: &[u8] = b"PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0";
const SEND_THRESHOLD_BYTES: usize = 128 * 1024;

/// A value whose type is exactly its column's.
pub type Cell<'a> = &'a (dyn for<'q> Encode<'q, Postgres> + 'a);

pub struct CopyIn<'db> {
    stream: PgCopyIn<&'db mut PgConnection>,
    unsent: PgArgumentBuffer,
}

impl<'db> CopyIn<'db> {
    pub async fn start(
        db: &'db mut PgConnection,
        table: &str,
        columns: &str,
    ) -> sqlx::Result<Self> {
        let statement = format!("COPY {table} ({columns}) FROM STDIN (FORMAT binary)");
        let stream = db.copy_in_raw(&statement).await?;
        let mut unsent = PgArgumentBuffer::default();
        unsent.extend(HEADER);
        Ok(Self { stream, unsent })
    }

    pub fn add(&mut self, cells: &[Cell]) -> sqlx::Result<()> {
        let too_large = |error| sqlx::Error::Encode(Box::new(error));
        let cell_count = i16::try_from(cells.len()).map_err(too_large)?;
        self.unsent.extend(cell_count.to_be_bytes());
        for cell in cells {
            // Each cell is preceded by its length. -1 means null, and is overwritten below if the
            // cell has a value.
            self.unsent.extend((-1_i32).to_be_bytes());
            let start = self.unsent.len();
            let encoded = cell
                .encode_by_ref(&mut self.unsent)
                .map_err(sqlx::Error::Encode)?;
            if !encoded.is_null() {
                let length = i32::try_from(self.unsent.len() - start).map_err(too_large)?;
                self.unsent[start - 4..start].copy_from_slice(&length.to_be_bytes());
            }
        }
        Ok(())
    }

    pub async fn send_if_due(&mut self) -> sqlx::Result<()> {
        if self.unsent.len() >= SEND_THRESHOLD_BYTES {
            self.stream
                .send(std::mem::take(&mut self.unsent).as_slice())
                .await?;
        }
        Ok(())
    }

    pub async fn finish(mut self) -> sqlx::Result<()> {
        // A cell count of -1 ends the data.
        self.unsent.extend((-1_i16).to_be_bytes());
        self.stream.send(self.unsent.as_slice()).await?;
        self.stream.finish().await?;
        Ok(())
    }
}
