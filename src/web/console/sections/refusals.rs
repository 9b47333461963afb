//! The log of refusals. Each refusal has a page that explains it.

use super::explain;
use crate::base::error::{Reason, Result};
use crate::base::ids::RefusalId;
use crate::base::scope::Scopes;
use crate::domain::store::listing::Listing;
use crate::domain::support::explain::request_of;
use crate::domain::support::refusals::{self, RefusalFilter};
use crate::domain::support::search::RecordKind;
use crate::web::console::context::Context;
use crate::web::console::page_table::{Pages, Reply};
use crate::web::console::parts::{
    Block, Cell, Control, Filter, FormField, Link, Table, View, preview_table,
};
use crate::web::ui::wording;

pub fn add(pages: &mut Pages) {
    pages.add("/refusals", &["GET /admin/refusals"], list);
    pages.add("/refusals/{id}", &["GET /admin/refusals"], show);
}

async fn list(c: Context) -> Result<Reply> {
    let t = c.t;
    let mut reasons: Vec<_> = Reason::ALL
        .iter()
        .map(|reason| (reason.code(), reason.code()))
        .collect();
    reasons.sort_unstable();
    let fields = [
        FormField::text("request_id", t.request_id),
        FormField::select("reason", t.reason, reasons),
        FormField::record("user_id", t.user, RecordKind::User),
        FormField::record("client_id", t.client, RecordKind::Client),
        FormField::record("consumer_id", t.mis, RecordKind::Client),
        FormField::new("from", t.from, Control::Date),
        FormField::new("to", t.before, Control::Date),
    ];
    let filter = Filter::new(&c, t.show, fields);
    let rows = async { table(&c, filter.read().await?).await }.await;
    Ok(View::new(t.refusals).filter_and_table(filter, rows)?.into())
}

pub async fn preview(c: &Context, field: &str, value: &str) -> Result<Option<Table>> {
    preview_table(c, c.t.refusals, "/refusals", (field, value), |listing| {
        table(c, listing)
    })
    .await
}

async fn table(c: &Context, listing: Listing<RefusalFilter>) -> Result<Table> {
    let t = c.t;
    let page = refusals::list(&mut *c.db().await?, listing).await?;
    Ok(Table::from_page(
        [
            t.time,
            t.reason,
            t.call,
            t.user,
            t.client,
            t.mis,
            t.why,
            t.request_id,
            t.address,
            t.hint,
        ],
        page,
        |refusal| {
            let hint = wording::refusals::hint(t, &refusal.reason, &refusal.hint);
            [
                refusal.at.into(),
                Cell::Warning(refusal.reason),
                format!("{} {}", refusal.method, refusal.path).into(),
                refusal.user_id.into(),
                refusal.client_id.into(),
                refusal.consumer_id.into(),
                Link::new(t.explain, format!("/refusals/{}", refusal.id)).into(),
                refusal.request_id.into(),
                refusal.address.into(),
                hint.into(),
            ]
        },
    )
    .export_only(c, 3))
}

async fn show(c: Context, refusal_id: RefusalId) -> Result<Reply> {
    let t = c.t;
    let refusal = refusals::find(&mut *c.db().await?, refusal_id).await?;
    let message = Reason::of_code(&refusal.reason)
        .map(|reason| wording::refusals::message(t, reason, reason.message()))
        .unwrap_or_default();
    let hint = wording::refusals::hint(t, &refusal.reason, &refusal.hint);
    let view = View::new(format!("{}: {}", t.refusal, refusal.reason)).facts([
        (t.time, refusal.at.into()),
        (t.request_id, Cell::code(&refusal.request_id)),
        (
            t.call,
            Cell::code(format!("{} {}", refusal.method, refusal.path)),
        ),
        (t.reply, format!("{} {message}", refusal.status).into()),
        (t.hint, hint.into()),
        (t.user, refusal.user_id.into()),
        (t.client, refusal.client_id.into()),
        (t.mis, refusal.consumer_id.into()),
        (t.scopes, refusal.scope.as_deref().map(Scopes::of).into()),
        (
            t.redirect_uri,
            refusal.redirect_uri.as_ref().map(Cell::code).into(),
        ),
        (t.address, refusal.address.as_str().into()),
    ]);

    if !c.may_open("/explain") {
        return Ok(view.into());
    }
    let explainer = c.app().explainer();
    let block = match explainer
        .explain_refusal(&mut *c.db().await?, &refusal)
        .await
    {
        Ok(None) => return Ok(view.into()),
        Ok(Some(explanation)) => {
            let request = request_of(&refusal);
            let mut list = explain::checklist(&c, &explanation, refusal.user_id, request.as_ref());
            if list.is_good {
                list.lead.get_or_insert(t.rest_taken_as_right);
            }
            Block::Checklist(list)
        }
        Err(error) if error.is_refusal() => Block::Paragraph(t.parties_are_gone.into()),
        Err(error) => return Err(error),
    };
    Ok(view.with(block).into())
}
