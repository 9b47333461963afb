//! The table of the console's pages. Each page must name the API routes whose scopes it requires.

use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use uuid::Uuid;

use super::context::Context;
use super::notice::Notice;
use super::parts::{Form, View};
use super::permissions::ApiRoutes;
use crate::base::db::Transaction;
use crate::base::error::{Error, Result};
use crate::base::ids::Id;

pub enum Reply {
    View(View),
    /// A change was made: redirect to this path and show the notice there.
    Changed(String, Notice),
    /// The record changed between the page's read and its write: submit the form to it again.
    Stale,
}

impl From<View> for Reply {
    fn from(view: View) -> Self {
        Self::View(view)
    }
}

impl From<Form> for Reply {
    fn from(form: Form) -> Self {
        Self::View(View::from_form(form))
    }
}

/// Commits the transaction, and redirects to `path` with the plain "saved" notice.
pub async fn commit_change(c: &Context, db: Transaction, path: String) -> Result<Reply> {
    db.commit().await?;
    Ok(Reply::Changed(path, Notice::new(c.t.saved)))
}

/// Takes the ids in the path, in their order.
type BoxedHandler = Box<dyn Fn(Context, &[Uuid]) -> FutureReply + Send + Sync>;

pub struct ConsolePage {
    pub pattern: &'static str,
    pub api_routes: ApiRoutes,
    pub handler: BoxedHandler,
}

#[derive(Default)]
pub struct Pages(pub Vec<ConsolePage>);

impl Pages {
    pub fn add<Ids>(
        &mut self,
        pattern: &'static str,
        api_routes: ApiRoutes,
        handler: impl Handler<Ids>,
    ) {
        let handler = Box::new(move |c, ids: &[Uuid]| handler.call(c, ids));
        self.0.push(ConsolePage {
            pattern,
            api_routes,
            handler,
        });
    }
}

type FutureReply = BoxFuture<'static, Result<Reply>>;

/// An async function that takes the `Context`, and then each id in the page's path.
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
