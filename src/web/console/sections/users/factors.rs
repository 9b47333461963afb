//! A user's second factor and passkeys.

use serde_json::json;

use crate::base::error::Result;
use crate::base::ids::{FactorId, PasskeyId, UserId};
use crate::base::input::Input;
use crate::domain::people::factors::{self, FactorChange, FactorType, NewFactor, passkeys};
use crate::domain::store::records;
use crate::domain::support::impact::Impact;
use crate::domain::support::search::RecordKind;
use crate::web::console::context::Context;
use crate::web::console::page_table::{Pages, Reply, saved};
use crate::web::console::parts::{Cell, Form, FormField, Link, Table, first_few};
use crate::web::console::paths;

pub fn add(pages: &mut Pages) {
    pages.add(
        "/users/{id}/factors/new",
        &["POST /admin/users/{user_id}/authentication_factors"],
        create,
    );
    pages.add(
        "/users/{id}/factors/{part}/reset",
        &["PATCH /admin/users/{user_id}/authentication_factors/{id}/actions/reset"],
        |c, user_id, id| change(c, user_id, id, FactorChange::Reset),
    );
    pages.add(
        "/users/{id}/factors/{part}/disable",
        &["PATCH /admin/users/{user_id}/authentication_factors/{id}/actions/disable"],
        |c, user_id, id| change(c, user_id, id, FactorChange::Disable),
    );
    pages.add(
        "/users/{id}/factors/{part}/enable",
        &["PATCH /admin/users/{user_id}/authentication_factors/{id}/actions/enable"],
        |c, user_id, id| change(c, user_id, id, FactorChange::Enable),
    );
    pages.add(
        "/users/{id}/passkeys/{part}/delete",
        &["DELETE /admin/users/{user_id}/passkeys/{id}"],
        remove_passkey,
    );
}

/// Of the user in the path.
pub async fn table(c: &Context, user_id: UserId) -> Result<Option<Table>> {
    if !c.may("GET /admin/users/{user_id}/authentication_factors") {
        return Ok(None);
    }
    let (t, user, db) = (
        c.t,
        paths::of_record(RecordKind::User, user_id),
        &mut *c.db().await?,
    );
    let factor = factors::list(db, user_id, first_few(json!({}))?)
        .await?
        .entries
        .pop();
    let add = factor
        .is_none()
        .then(|| Link::new(t.require_factor, format!("{user}/factors/new")));
    let factor_row = factor.map(|factor| {
        let at = |action| format!("{user}/factors/{}/{action}", factor.id);
        let name = match (factor.r#type, &factor.factor) {
            (FactorType::Totp, _) => t.authenticator_app.into(),
            (FactorType::Sms, phone) => t.factor_sms_to(
                phone
                    .as_ref()
                    .map(|phone| phone.masked())
                    .unwrap_or_default(),
            ),
        };
        let (state, switch) = match (factor.is_active, factor.is_enrolled) {
            (false, _) => (
                Cell::Warning(t.disabled.into()),
                Link::new(t.enable, at("enable")),
            ),
            (true, false) => (
                t.not_enrolled.into(),
                Link::dangerous(t.disable, at("disable")),
            ),
            (true, true) => (t.active.into(), Link::dangerous(t.disable, at("disable"))),
        };
        [
            name.into(),
            state,
            vec![Link::dangerous(t.reset, at("reset")), switch].into(),
        ]
    });
    let passkey_rows = passkeys::all_for_user(db, user_id)
        .await?
        .into_iter()
        .map(|passkey| {
            let remove =
                Link::dangerous(t.delete, format!("{user}/passkeys/{}/delete", passkey.id));
            [
                format!("{}: {}", t.passkey, passkey.name).into(),
                t.active.into(),
                remove.into(),
            ]
        });
    let table = Table::new(
        [t.kind, t.state, t.actions],
        factor_row.into_iter().chain(passkey_rows),
    );
    Ok(Some(
        add.into_iter()
            .fold(table.titled(t.second_factor), Table::link),
    ))
}

async fn create(c: Context, user_id: UserId) -> Result<Reply> {
    records::ensure_user_exists(&mut *c.db().await?, user_id).await?;
    let t = c.t;
    let form = Form::new(&c, t.require_factor)
        .about(user_id)
        .with(
            FormField::select(
                "type",
                t.kind,
                [("TOTP", t.authenticator_app), ("SMS", t.factor_sms)],
            )
            .required(),
        )
        .with(FormField::text("factor", t.phone).help(t.phone_help));
    let Some(sent) = form.accepted().await? else {
        return Ok(form.into());
    };
    let mut db = c.begin().await?;
    factors::create(&mut db, c.actor(), user_id, NewFactor::read(&sent)?).await?;
    saved(&c, db, paths::of_record(RecordKind::User, user_id)).await
}

async fn change(
    c: Context,
    user_id: UserId,
    factor_id: FactorId,
    change: FactorChange,
) -> Result<Reply> {
    factors::find(&mut *c.db().await?, user_id, factor_id).await?;
    let t = c.t;
    let form = match change {
        FactorChange::Reset => {
            Form::new(&c, t.reset_factor)
                .warn(t.must_enrol_again, Impact::OnlyUser(user_id))
                .await?
        }
        FactorChange::Disable => Form::new(&c, t.disable_factor).lead(t.password_will_do),
        FactorChange::Enable => Form::new(&c, t.enable_factor),
    };
    let Some(_) = form.accepted().await? else {
        return Ok(form.about(user_id).into());
    };
    let mut db = c.begin().await?;
    factors::change(&mut db, c.actor(), user_id, factor_id, change).await?;
    saved(&c, db, paths::of_record(RecordKind::User, user_id)).await
}

async fn remove_passkey(c: Context, user_id: UserId, passkey_id: PasskeyId) -> Result<Reply> {
    let form = Form::new(&c, c.t.remove_passkey)
        .about(user_id)
        .warn(c.t.passkey_stops, Impact::OnlyUser(user_id))
        .await?;
    let Some(_) = form.accepted().await? else {
        return Ok(form.into());
    };
    let mut db = c.begin().await?;
    passkeys::delete(&mut db, c.actor(), user_id, passkey_id, &[]).await?;
    saved(&c, db, paths::of_record(RecordKind::User, user_id)).await
}
