//! The table of the console's pages. None can be added without the API routes whose scopes it needs.

use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use sqlx::{Postgres, Transaction};

use super::context::Context;
use super::notice::Notice;
use super::parts::{Form, View};
use super::permissions::ApiRoutes;
use crate::base::error::Result;

pub enum Reply {
    View(View),
    /// A change has been made. It leads to this path.
    Changed(String, Notice),
}

impl From<View> for Reply {
    fn from(view: View) -> Self {
        Self::View(view)
    }
}

impl From<Form> for Reply {
    fn from(form: Form) -> Self {
        Self::View(View::of_form(form))
    }
}

/// Ends a change that has nothing to tell but that it is made.
pub async fn saved(c: &Context, db: Transaction<'static, Postgres>, path: String) -> Result<Reply> {
    db.commit().await?;
    Ok(Reply::Changed(path, Notice::new(c.t.saved)))
}

pub struct ConsolePage {
    pub pattern: &'static str,
    pub stands_for: ApiRoutes,
    pub handler: Box<dyn Fn(Context) -> BoxFuture<'static, Result<Reply>> + Send + Sync>,
}

#[derive(Default)]
pub struct Pages(pub Vec<ConsolePage>);

impl Pages {
    pub fn add<F>(
        &mut self,
        pattern: &'static str,
        stands_for: ApiRoutes,
        handler: fn(Context) -> F,
    ) where
        F: Future<Output = Result<Reply>> + Send + 'static,
    {
        let handler = Box::new(move |context| handler(context).boxed());
        self.0.push(ConsolePage {
            pattern,
            stands_for,
            handler,
        });
    }
}
