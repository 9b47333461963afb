//! Streams a whole list. Its page is asked for one batch at a time, as the browser takes them, so
//! an export holds neither more memory nor a database connection in between.

use std::io;

use axum::body::Body;
use axum::http::header::{
    CACHE_CONTROL, CONTENT_DISPOSITION, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS,
};
use axum::response::{IntoResponse, Response};
use futures_util::{StreamExt, stream};
use uuid::Uuid;

use super::columns::{self, Column};
use super::text::{BYTE_ORDER_MARK, line};
use crate::base::error::{Error, Reason, Result};
use crate::domain::login::administrators;
use crate::web::console::context::Context;
use crate::web::console::page_table::{ConsolePage, Reply};
use crate::web::console::parts::{Names, Table};

struct Export {
    c: Context,
    page: &'static ConsolePage,
    ids: Vec<Uuid>,
    columns: Vec<Column>,
    has_failed: bool,
}

/// `first` is the first batch of `page`, whose path has `ids`.
pub async fn download(
    c: &Context,
    page: &'static ConsolePage,
    ids: Vec<Uuid>,
    first: &Table,
) -> Result<Response> {
    let names = Names::load(c, first.ids()).await?;
    let mut columns = columns::of(c.t, first);
    // Of a longer list, it is not known yet which columns will stay empty.
    if first.next_cursor.is_none() && !first.rows.is_empty() {
        columns.retain(|column| {
            let mut texts = first.rows.iter().map(|row| column.text(c.t, row, &names));
            texts.any(|text| !text.is_empty())
        });
    }
    let headings = line(columns.iter().map(|column| column.heading.clone()));
    let mut export = Export {
        c: c.clone(),
        page,
        ids,
        columns,
        has_failed: false,
    };
    let start = format!("{BYTE_ORDER_MARK}{headings}{}", export.write(first, &names));
    let rest = stream::try_unfold(export, Export::next_chunk);
    let body = Body::from_stream(stream::iter([Ok(start)]).chain(rest));

    let name = c.path().trim_matches('/');
    let disposition = format!("attachment; filename=\"{name}.csv\"");
    let headers = [
        (CONTENT_TYPE, "text/csv; charset=utf-8".to_owned()),
        (CONTENT_DISPOSITION, disposition),
        (CACHE_CONTROL, "no-store".to_owned()),
        (X_CONTENT_TYPE_OPTIONS, "nosniff".to_owned()),
    ];
    Ok((headers, body).into_response())
}

impl Export {
    /// After a failure the download is broken off, which a browser reports. A proxy may hide that,
    /// so the file's last line says it too.
    async fn next_chunk(mut self) -> io::Result<Option<(String, Self)>> {
        if self.has_failed {
            // Lets the connection send that line first.
            tokio::task::yield_now().await;
            return Err(io::Error::other("the export is incomplete"));
        }
        if self.c.export_cursor.is_none() {
            return Ok(None);
        }
        let chunk = self.next_batch().await.unwrap_or_else(|error| {
            let (reason, cause) = (error.reason.code(), error.cause());
            tracing::warn!(reason, cause, "an export was broken off");
            self.has_failed = true;
            line([self.c.t.export_incomplete.into()])
        });
        Ok(Some((chunk, self)))
    }

    async fn next_batch(&mut self) -> Result<String> {
        // A download can outlast its administrator's session or role.
        let c = &mut self.c;
        c.visit.signed_in().await?.ok_or(Reason::LoginRequired)?;
        c.scopes = administrators::console_scopes(&mut *c.db().await?, c.browser.user_id).await?;
        c.permissions
            .ensure_scopes(&c.scopes, self.page.api_routes)?;

        let reply = (self.page.handler)(c.clone(), &self.ids).await?;
        let table = match &reply {
            Reply::View(view) => view.main_table(),
            _ => None,
        };
        let table = table.ok_or_else(|| Error::internal("the page no longer has its list"))?;
        let names = Names::load(c, table.ids()).await?;
        Ok(self.write(table, &names))
    }

    /// Returns the lines of `batch`, and moves on to the batch after it.
    fn write(&mut self, batch: &Table, names: &Names) -> String {
        self.c.export_cursor = batch.next_cursor.clone();
        let mut lines = String::new();
        for row in &batch.rows {
            let columns = self.columns.iter();
            lines += &line(columns.map(|column| column.text(self.c.t, row, names)));
        }
        lines
    }
}
