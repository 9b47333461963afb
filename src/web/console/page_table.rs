//! The table of the console's pages. None can be added without the API routes whose scopes it needs.

use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use sqlx::{Postgres, Transaction};
use uuid::Uuid;

use super::context::Context;
use super::notice::Notice;
use super::parts::{Form, View};
use super::permissions::ApiRoutes;
use crate::base::error::{Error, Result};
use crate::base::ids::Id;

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
    pub handler: Box<dyn Fn(Context, &[Uuid]) -> FutureReply + Send + Sync>,
}

#[derive(Default)]
pub struct Pages(pub Vec<ConsolePage>);

impl Pages {
    pub fn add<Ids>(
        &mut self,
        pattern: &'static str,
        stands_for: ApiRoutes,
        handler: impl Handler<Ids>,
    ) {
        let handler = Box::new(move |c, ids: &[Uuid]| handler.call(c, ids));
        self.0.push(ConsolePage {
            pattern,
            stands_for,
            handler,
        });
    }
}

type FutureReply = BoxFuture<'static, Result<Reply>>;

/// An async function of the `Context`, and of each id in its page's path.
pub trait Handler<Ids>: Send + Sync + 'static {
    fn call(&self, c: Context, ids: &[Uuid]) -> FutureReply;
}

macro_rules! handler_with_ids {
    ($($id:ident: $kind:ident),*) => {
        impl<Function, Output, $($kind: Id),*> Handler<($($kind,)*)> for Function
        where
            Function: Fn(Context, $($kind),*) -> Output + Send + Sync + 'static,
            Output: Future<Output = Result<Reply>> + Send + 'static,
        {
            fn call(&self, c: Context, ids: &[Uuid]) -> FutureReply {
                match *ids {
                    [$($id),*] => self(c, $($id.into()),*).boxed(),
                    _ => async { Err(Error::internal("the path does not suit its page")) }.boxed(),
                }
            }
        }
    };
}

handler_with_ids!();
handler_with_ids!(id: First);
handler_with_ids!(owner_id: First, id: Second);
