//! Users' approvals.

use super::audit;
use crate::base::error::Result;
use crate::base::ids::{ApprovalId, Id};
use crate::base::input::Input;
use crate::domain::approvals::{self, Approval, ApprovalFilter, Narrowing};
use crate::domain::store::listing::Listing;
use crate::domain::support::impact::Impact;
use crate::domain::support::search::RecordKind;
use crate::web::console::context::Context;
use crate::web::console::page_table::{Pages, Reply, saved};
use crate::web::console::parts::{
    Cell, Control, Filter, Form, FormField, Link, ScopePicker, Table, View, preview_of,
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
    Ok(View::new(t.approvals).listing(&c, filter, rows)?.into())
}

pub async fn preview(c: &Context, field: &str, id: impl Id) -> Result<Option<Table>> {
    preview_of(c, c.t.approvals, "/approvals", (field, id), |listing| {
        table(c, listing)
    })
    .await
}

async fn table(c: &Context, listing: Listing<ApprovalFilter>) -> Result<Table> {
    let (t, page) = (
        c.t,
        approvals::list(&mut *c.db().await?, None, listing).await?,
    );
    Ok(Table::of_page(
        [t.user, t.client, t.scopes, t.changed, t.actions],
        page,
        |one| {
            let path = paths::of_record(RecordKind::Approval, one.id);
            [
                one.user_id.into(),
                one.client_id.into(),
                one.scope.into(),
                one.updated_at.into(),
                vec![
                    Link::new(t.open, &path),
                    Link::dangerous(t.revoke, format!("{path}/delete")),
                ]
                .into(),
            ]
        },
    ))
}

async fn find(c: &Context, approval_id: ApprovalId) -> Result<Approval> {
    approvals::find(&mut *c.db().await?, None, approval_id).await
}

async fn show(c: Context, approval_id: ApprovalId) -> Result<Reply> {
    let (t, approval) = (c.t, find(&c, approval_id).await?);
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
    let view = view.facts([
        (t.id, Cell::code(approval.id)),
        (t.user, approval.user_id.into()),
        (
            t.confidant,
            Some(approval.applicant_user_id)
                .filter(|id| *id != approval.user_id)
                .into(),
        ),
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
    let (t, approval) = (c.t, find(&c, approval_id).await?);
    let picker = ScopePicker::only_to_narrow(approval.scope);
    let form = Form::new(&c, t.narrow_approval)
        .with(FormField::new("scope", t.scopes, Control::Scopes(picker)).required())
        .warn(
            t.must_sign_in_again,
            Impact::User(approval.user_id, Some(approval.client_id)),
        )
        .await?;
    let Some(sent) = form.accepted().await? else {
        return Ok(form.into());
    };
    let mut db = c.begin().await?;
    approvals::narrow(
        &mut db,
        c.actor(),
        None,
        approval_id,
        Narrowing::read(&sent)?,
    )
    .await?;
    saved(&c, db, paths::of_record(RecordKind::Approval, approval_id)).await
}

async fn delete(c: Context, approval_id: ApprovalId) -> Result<Reply> {
    let approval = find(&c, approval_id).await?;
    let impact = Impact::User(approval.user_id, Some(approval.client_id));
    let form = Form::new(&c, c.t.revoke_approval)
        .warn(c.t.must_approve_again, impact)
        .await?;
    let Some(_) = form.accepted().await? else {
        return Ok(form.into());
    };
    let mut db = c.begin().await?;
    approvals::delete(&mut db, c.actor(), None, approval_id).await?;
    saved(
        &c,
        db,
        paths::with("/approvals", "user_id", approval.user_id),
    )
    .await
}
