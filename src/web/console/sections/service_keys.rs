//! Named service keys.

use crate::base::error::Result;
use crate::base::ids::ServiceKeyId;
use crate::base::input::Input;
use crate::domain::access::service_keys::{self, NewServiceKey, ServiceKey};
use crate::domain::store::power::Power;
use crate::web::console::context::Context;
use crate::web::console::notice::Notice;
use crate::web::console::page_table::{Pages, Reply, commit_change};
use crate::web::console::parts::{
    Block, Cell, Control, Filter, Form, FormField, Link, ScopePicker, Table, View,
};
use crate::web::console::paths;

const LIST: &str = "/service-keys";

pub fn add(pages: &mut Pages) {
    pages.add("/service-keys", &["GET /admin/service_keys"], list);
    pages.add("/service-keys/new", &["POST /admin/service_keys"], create);
    pages.add(
        "/service-keys/{id}/revoke",
        &["PATCH /admin/service_keys/{id}/actions/revoke"],
        revoke,
    );
}

async fn list(c: Context) -> Result<Reply> {
    let t = c.t;
    let filter = Filter::new(&c, t.show, [FormField::text("name", t.name)]);
    let rows = async {
        let listing = filter.read().await?;
        let page = service_keys::list(&mut *c.db().await?, listing).await?;
        let headings = [
            t.name,
            t.state,
            t.scopes,
            t.key_expires,
            t.key_last_used,
            t.actions,
        ];
        Ok(Table::from_page(headings, page, |key| {
            let events = paths::with_param("/audit", "service_key_id", key.id);
            let mut actions = vec![Link::new(t.audit_trail, events)];
            if key.revoked_at.is_none() {
                actions.push(Link::dangerous(
                    t.revoke,
                    format!("{LIST}/{}/revoke", key.id),
                ));
            }
            [
                key.name.as_str().into(),
                state(&c, &key),
                key.scope.into(),
                key.expires_at.into(),
                key.last_used_at.into(),
                actions.into(),
            ]
        }))
    }
    .await;
    Ok(View::new(t.service_keys)
        .actions([Link::new(t.add_service_key, "/service-keys/new")])
        .with(Block::Paragraph(t.service_keys_lead.into()))
        .filter_and_table(filter, rows)?
        .into())
}

fn state(c: &Context, key: &ServiceKey) -> Cell {
    if key.revoked_at.is_some() {
        Cell::Warning(c.t.key_revoked.into())
    } else if key.has_expired(c.app().now()) {
        Cell::Warning(c.t.key_expired.into())
    } else {
        c.t.active.into()
    }
}

async fn create(c: Context) -> Result<Reply> {
    let t = c.t;
    let picker = ScopePicker::among(Power::of(&c.scopes).may_give().scopes());
    let form = Form::new(&c, t.add_service_key)
        .changing_credentials(true)
        .with(FormField::text("name", t.name).required())
        .with(FormField::new("scope", t.scopes, Control::Scopes(picker)).required())
        .with(FormField::new("expires_at", t.key_expires, Control::Date).help(t.key_expires_help));
    let Some(submitted) = form.accepted().await? else {
        return Ok(form.into());
    };

    let mut db = c.begin().await?;
    let new = NewServiceKey::read(&submitted)?;
    let created = service_keys::create(&mut db, c.actor(), c.app().now(), new).await?;
    db.commit().await?;
    let notice = Notice::new(t.copy_the_key).value(t.service_key, created.key);
    Ok(Reply::Changed(LIST.into(), notice))
}

async fn revoke(c: Context, id: ServiceKeyId) -> Result<Reply> {
    let t = c.t;
    let key = service_keys::find(&mut *c.db().await?, id).await?;
    let form = Form::new(&c, t.revoke_service_key).lead(t.revoke_service_key_lead);
    if form.accepted().await?.is_none() {
        let view = View::new(form.title).facts([
            (t.name, key.name.into()),
            (t.scopes, key.scope.into()),
            (t.key_last_used, key.last_used_at.into()),
        ]);
        return Ok(view.with(Block::Form(Box::new(form))).into());
    }

    let mut db = c.begin().await?;
    service_keys::revoke(&mut db, c.actor(), id).await?;
    commit_change(&c, db, LIST.into()).await
}
