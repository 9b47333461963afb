//! A connection while it is in use, and what becomes of it afterwards.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use sqlx::postgres::PgTransactionManager;
use sqlx::{Connection, PgConnection};
use sqlx_core::transaction::TransactionManager;
use tokio::runtime::Handle;
use tokio::sync::OwnedSemaphorePermit;
use tokio::time::timeout;

use super::connections::{Connections, OpenConnection, TEST_TIMEOUT};
use crate::base::db::connection::ConnectionTag;
use crate::base::isolation::shares::Share;

/// Goes back to its pool when dropped. If it is dropped in the middle of a statement that does not
/// end soon, the statement is cancelled.
pub struct PooledConnection(pub(super) Option<Loan>);

pub(super) struct Loan {
    pub connection: OpenConnection,
    pub home: Arc<Connections>,
    pub _place: OwnedSemaphorePermit,
    pub _shares: [Option<Share>; 2],
}

impl PooledConnection {
    pub fn tag(&self) -> Option<ConnectionTag> {
        self.0.as_ref().map(|loan| loan.connection.tag)
    }

    /// Saves a round trip over dropping. Only for a connection whose statements have all been
    /// answered, and which is in no transaction.
    pub fn release(mut self) {
        if let Some(loan) = self.0.take() {
            loan.home.put_back(loan.connection);
        }
    }

    /// Closes the connection. Only for one on which no statement is running.
    pub fn discard(mut self) {
        self.0.take();
    }

    /// Closes the connection, and cancels whatever is running on it.
    pub fn abandon(mut self) {
        if let Some(loan) = self.0.take() {
            loan.home.primary.cancel_soon(loan.connection.tag);
        }
    }

    pub(super) async fn into_transaction(mut self) -> sqlx::Result<Transaction> {
        PgTransactionManager::begin(&mut self, None).await?;
        Ok(Transaction(self))
    }
}

impl Drop for PooledConnection {
    fn drop(&mut self) {
        if let (Some(loan), Ok(runtime)) = (self.0.take(), Handle::try_current()) {
            runtime.spawn(loan.end());
        }
    }
}

impl Loan {
    async fn end(mut self) {
        let db = &mut self.connection.db;
        while PgTransactionManager::get_transaction_depth(db) > 0 {
            PgTransactionManager::start_rollback(db);
        }
        match timeout(TEST_TIMEOUT, db.ping()).await {
            Ok(Ok(())) => self.home.put_back(self.connection),
            Ok(Err(_)) => {}
            Err(_) => self.home.primary.cancel_soon(self.connection.tag),
        }
    }
}

const STILL_LENT: &str = "only what consumes a pooled connection takes its loan";

impl Deref for PooledConnection {
    type Target = PgConnection;

    #[expect(clippy::expect_used, reason = "see the message")]
    fn deref(&self) -> &PgConnection {
        &self.0.as_ref().expect(STILL_LENT).connection.db
    }
}

impl DerefMut for PooledConnection {
    #[expect(clippy::expect_used, reason = "see the message")]
    fn deref_mut(&mut self) -> &mut PgConnection {
        &mut self.0.as_mut().expect(STILL_LENT).connection.db
    }
}

/// Is rolled back if it is dropped.
pub struct Transaction(PooledConnection);

impl Transaction {
    pub async fn commit(mut self) -> sqlx::Result<()> {
        PgTransactionManager::commit(&mut self).await?;
        self.0.release();
        Ok(())
    }

    pub async fn rollback(mut self) -> sqlx::Result<()> {
        PgTransactionManager::rollback(&mut self).await?;
        self.0.release();
        Ok(())
    }
}

impl Deref for Transaction {
    type Target = PgConnection;

    fn deref(&self) -> &PgConnection {
        &self.0
    }
}

impl DerefMut for Transaction {
    fn deref_mut(&mut self) -> &mut PgConnection {
        &mut self.0
    }
}
