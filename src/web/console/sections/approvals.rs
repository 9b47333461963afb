//! Users' approvals.

use super::audit;
use crate::base::error::Result;
use crate::base::ids::{ApprovalId, Id};
use crate::base::input::Input;
use crate::domain::approvals::{self, Approval, ApprovalFilter, Narrowing};
use crate::domain::sessions;
use crate::domain::store::listing::Listing;
use crate::domain::support::impact::Impact;
use crate::domain::support::search::RecordKind;
use crate::web::console::context::Context;
use crate::web::console::page_table::{Pages, Reply, commit_change};
use crate::web::console::parts::{
    Cell, Control, Filter, Form, FormField, Link, ScopePicker, Table, View, is_stale, preview_table,
};
use crate::web::console::paths;

pub fn add(pages: &mut Pages) {
    pages.add("/approvals", &["GET /admin/apps"], list);
    pages.add("/approvals/{id}", &["GET /admin/apps/{id}"], show);
    pages.add(
        "/approvals/{id}/narrow",
        &["PATCH /admin/apps/{id}"],
        narrow,
    );
    pages.add(
        "/approvals/{id}/delete",
        &["DELETE /admin/apps/{id}"],
        delete,
    );
}

async fn list(c: Context) -> Result<Reply> {
    let t = c.t;
    let fields = [
        FormField::record("user_id", t.user, RecordKind::User),
        FormField::record("client_id", t.client, RecordKind::Client),
    ];
    let filter = Filter::new(&c, t.show, fields);
    let rows = async { table(&c, filter.read().await?).await }.await;
    Ok(View::new(t.approvals)
        .filter_and_table(filter, rows)?
        .into())
}

pub async fn preview(c: &Context, field: &str, id: impl Id) -> Result<Option<Table>> {
    preview_table(c, c.t.approvals, "/approvals", (field, id), |listing| {
        table(c, listing)
    })
    .await
}

async fn table(c: &Context, listing: Listing<ApprovalFilter>) -> Result<Table> {
    let t = c.t;
    let page = approvals::list(&mut *c.db().await?, None, listing).await?;
    Ok(Table::from_page(
        [t.user, t.client, t.scopes, t.changed, t.actions],
        page,
        |approval| {
            let path = paths::record(RecordKind::Approval, approval.id);
            let actions = vec![
                Link::new(t.open, &path),
                Link::dangerous(t.revoke, format!("{path}/delete")),
            ];
            [
                approval.user_id.into(),
                approval.client_id.into(),
                approval.scope.into(),
                approval.updated_at.into(),
                actions.into(),
            ]
        },
    ))
}

async fn find(c: &Context, approval_id: ApprovalId) -> Result<Approval> {
    approvals::find(&mut *c.db().await?, None, approval_id).await
}

async fn show(c: Context, approval_id: ApprovalId) -> Result<Reply> {
    let t = c.t;
    let approval = find(&c, approval_id).await?;
    let view = View::new(t.approval).actions([
        Link::dangerous(
            t.narrow_approval,
            format!("/approvals/{approval_id}/narrow"),
        ),
        Link::dangerous(
            t.revoke_approval,
            format!("/approvals/{approval_id}/delete"),
        ),
    ]);
    let is_by_confidant = approval.applicant_user_id != approval.user_id;
    let confidant_id = is_by_confidant.then_some(approval.applicant_user_id);
    let view = view.facts([
        (t.id, Cell::code(approval.id)),
        (t.user, approval.user_id.into()),
        (t.confidant, confidant_id.into()),
        (t.client, approval.client_id.into()),
        (t.scopes, approval.scope.into()),
        (t.created, approval.created_at.into()),
        (t.changed, approval.updated_at.into()),
    ]);
    Ok(view
        .tables([audit::preview(&c, "subject_id", approval_id).await?])
        .into())
}

async fn narrow(c: Context, approval_id: ApprovalId) -> Result<Reply> {
    let t = c.t;
    let approval = find(&c, approval_id).await?;
    let impact = Impact::OnlyUser(approval.applicant_user_id, Some(approval.client_id));
    let picker = ScopePicker::for_narrowing(approval.scope.clone());
    let form = Form::new(&c, t.narrow_approval)
        .editing()
        .with(FormField::new("scope", t.scopes, Control::Scopes(picker)).required())
        .warn(t.must_sign_in_again, impact)
        .await?;
    let Some(mut submitted) = form.accepted().await? else {
        return Ok(form.into());
    };

    let unchanged = approval.scope.as_str();
    submitted.entry("scope").or_insert(unchanged.into());

    let mut db = c.begin().await?;
    // Whatever changes an approval locks its user first.
    sessions::lock_user(&mut db, approval.user_id).await?;
    if is_stale(&mut db, &approval).await? {
        return Ok(Reply::Stale);
    }
    let narrowing = Narrowing::read(&submitted)?;
    approvals::narrow(&mut db, c.actor(), None, approval_id, narrowing).await?;
    commit_change(&c, db, paths::record(RecordKind::Approval, approval_id)).await
}

async fn delete(c: Context, approval_id: ApprovalId) -> Result<Reply> {
    let approval = find(&c, approval_id).await?;
    let impact = Impact::OnlyUser(approval.applicant_user_id, Some(approval.client_id));
    let form = Form::new(&c, c.t.revoke_approval)
        .warn(c.t.must_approve_again, impact)
        .await?;
    if form.accepted().await?.is_none() {
        return Ok(form.into());
    }

    let mut db = c.begin().await?;
    approvals::delete(&mut db, c.actor(), None, approval_id).await?;
    commit_change(
        &c,
        db,
        paths::with_param("/approvals", "user_id", approval.user_id),
    )
    .await
}
