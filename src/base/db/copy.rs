//! Writing many rows with `COPY`, in its binary format, where no text needs escaping.

use sqlx::postgres::{PgArgumentBuffer, PgCopyIn};
use sqlx::{Encode, PgConnection, Postgres};

/// The signature, no flags and no extension.
const HEADER: &[u8] = b"PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0";
const SEND_AT_BYTES: usize = 128 * 1024;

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
        let stream = db
            .copy_in_raw(&format!(
                "COPY {table} ({columns}) FROM STDIN (FORMAT binary)"
            ))
            .await?;
        let mut unsent = PgArgumentBuffer::default();
        unsent.extend(HEADER);
        Ok(Self { stream, unsent })
    }

    pub fn add(&mut self, cells: &[Cell]) -> sqlx::Result<()> {
        let too_large = |error| sqlx::Error::Encode(Box::new(error));
        self.unsent
            .extend(i16::try_from(cells.len()).map_err(too_large)?.to_be_bytes());
        for cell in cells {
            // Each cell follows its length, which is -1 for a null.
            self.unsent.extend((-1_i32).to_be_bytes());
            let start = self.unsent.len();
            if !cell
                .encode_by_ref(&mut self.unsent)
                .map_err(sqlx::Error::Encode)?
                .is_null()
            {
                let length = i32::try_from(self.unsent.len() - start).map_err(too_large)?;
                self.unsent[start - 4..start].copy_from_slice(&length.to_be_bytes());
            }
        }
        Ok(())
    }

    pub async fn send_if_due(&mut self) -> sqlx::Result<()> {
        if self.unsent.len() >= SEND_AT_BYTES {
            self.stream
                .send(std::mem::take(&mut self.unsent).as_slice())
                .await?;
        }
        Ok(())
    }

    pub async fn finish(mut self) -> sqlx::Result<()> {
        self.unsent.extend((-1_i16).to_be_bytes());
        self.stream.send(self.unsent.as_slice()).await?;
        self.stream.finish().await?;
        Ok(())
    }
}
