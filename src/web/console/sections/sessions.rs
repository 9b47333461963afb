//! Users' live sessions at clients.

use crate::base::error::Result;
use crate::base::ids::{Id, SessionId};
use crate::domain::sessions::{self, LiveSession, SessionFilter};
use crate::domain::store::listing::Listing;
use crate::domain::support::impact::Impact;
use crate::domain::support::search::RecordKind;
use crate::web::console::context::Context;
use crate::web::console::page_table::{Pages, Reply, commit_change};
use crate::web::console::parts::{Cell, Filter, Form, FormField, Link, Table, View, preview_table};
use crate::web::console::paths;

pub fn add(pages: &mut Pages) {
    pages.add("/sessions", &["GET /admin/tokens"], list);
    pages.add("/sessions/{id}", &["GET /admin/tokens/{id}"], show);
    pages.add("/sessions/{id}/end", &["DELETE /admin/tokens/{id}"], end);
}

async fn list(c: Context) -> Result<Reply> {
    let t = c.t;
    let fields = [
        FormField::record("user_id", t.user, RecordKind::User),
        FormField::record("client_id", t.client, RecordKind::Client),
    ];
    let filter = Filter::new(&c, t.show, fields);
    let rows = async { table(&c, filter.read().await?).await }.await;
    Ok(View::new(t.sessions).filter_and_table(filter, rows)?.into())
}

pub async fn preview(c: &Context, field: &str, id: impl Id) -> Result<Option<Table>> {
    preview_table(c, c.t.sessions, "/sessions", (field, id), |listing| {
        table(c, listing)
    })
    .await
}

async fn table(c: &Context, listing: Listing<SessionFilter>) -> Result<Table> {
    let t = c.t;
    let page = sessions::list_live(&mut *c.db().await?, c.app().now(), listing).await?;
    Ok(Table::from_page(
        [t.user, t.client, t.mis, t.address, t.lasts_until, t.actions],
        page,
        |session| {
            let path = paths::record(RecordKind::Session, session.id);
            let actions = vec![
                Link::new(t.open, &path),
                Link::dangerous(t.end, format!("{path}/end")),
            ];
            [
                session.user_id.into(),
                session.client_id.into(),
                session.mis_id.into(),
                session.address.into(),
                session.expires_at.into(),
                actions.into(),
            ]
        },
    ))
}

async fn find(c: &Context, session_id: SessionId) -> Result<LiveSession> {
    LiveSession::find(&mut *c.db().await?, c.app().now(), session_id).await
}

async fn show(c: Context, session_id: SessionId) -> Result<Reply> {
    let t = c.t;
    let session = find(&c, session_id).await?;
    let view = View::new(t.session).actions([Link::dangerous(
        t.end_session,
        format!("/sessions/{session_id}/end"),
    )]);
    let approval_link = session
        .app_id
        .map(|id| Link::new(t.open, paths::record(RecordKind::Approval, id)));
    let view = view.facts([
        (t.id, Cell::code(session.id)),
        (t.user, session.user_id.into()),
        (t.confidant, session.applicant_user_id.into()),
        (t.client, session.client_id.into()),
        (t.mis, session.mis_id.into()),
        (t.approval, approval_link.into()),
        (t.address, session.address.into()),
        (t.lasts_until, session.expires_at.into()),
    ]);
    Ok(view.into())
}

async fn end(c: Context, session_id: SessionId) -> Result<Reply> {
    let session = find(&c, session_id).await?;
    let impact = Impact::OnlyUser(
        session.applicant_user_id.unwrap_or(session.user_id),
        Some(session.client_id),
    );
    let form = Form::new(&c, c.t.end_session)
        .warn(c.t.must_sign_in_again, impact)
        .await?;
    if form.accepted().await?.is_none() {
        return Ok(form.into());
    }

    let mut db = c.begin().await?;
    session.end(&mut db, c.actor()).await?;
    commit_change(
        &c,
        db,
        paths::with_param("/sessions", "user_id", session.user_id),
    )
    .await
}
