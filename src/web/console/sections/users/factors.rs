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
use crate::web::console::page_table::{Pages, Reply, commit_change};
use crate::web::console::parts::{Cell, Form, FormField, Link, Table, preview_listing};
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

/// The user's second factor and passkeys. `None` if the administrator may not read them.
pub async fn table(c: &Context, user_id: UserId) -> Result<Option<Table>> {
    if !c.may_call("GET /admin/users/{user_id}/authentication_factors") {
        return Ok(None);
    }
    let t = c.t;
    let user_path = paths::record(RecordKind::User, user_id);
    let db = &mut *c.db().await?;

    let mut page = factors::list(db, user_id, preview_listing(json!({}))?).await?;
    let factor = page.entries.pop();
    let has_factor = factor.is_some();
    let factor_row = factor.map(|factor| {
        let path_to = |action| format!("{user_path}/factors/{}/{action}", factor.id);
        let name = match (factor.r#type, &factor.factor) {
            (FactorType::Totp, _) => t.authenticator_app.into(),
            (FactorType::Sms, phone) => {
                let masked = phone.as_ref().map(|phone| phone.masked());
                t.factor_sms_to(masked.unwrap_or_default())
            }
        };
        let state = if !factor.is_active {
            Cell::Warning(t.disabled.into())
        } else if factor.is_enrolled {
            t.active.into()
        } else {
            t.not_enrolled.into()
        };
        let toggle = if factor.is_active {
            Link::dangerous(t.disable, path_to("disable"))
        } else {
            Link::new(t.enable, path_to("enable"))
        };
        [
            name.into(),
            state,
            vec![Link::dangerous(t.reset, path_to("reset")), toggle].into(),
        ]
    });

    let passkeys = passkeys::all_for_user(db, user_id).await?;
    let passkey_rows = passkeys.into_iter().map(|passkey| {
        let remove = Link::dangerous(
            t.delete,
            format!("{user_path}/passkeys/{}/delete", passkey.id),
        );
        [
            format!("{}: {}", t.passkey, passkey.name).into(),
            t.active.into(),
            remove.into(),
        ]
    });

    let rows = factor_row.into_iter().chain(passkey_rows);
    let mut table = Table::new([t.kind, t.state, t.actions], rows).titled(t.second_factor);
    if !has_factor {
        table = table.link(Link::new(
            t.require_factor,
            format!("{user_path}/factors/new"),
        ));
    }
    Ok(Some(table))
}

async fn create(c: Context, user_id: UserId) -> Result<Reply> {
    records::ensure_user_exists(&mut *c.db().await?, user_id).await?;
    let t = c.t;
    let types = [("TOTP", t.authenticator_app), ("SMS", t.factor_sms)];
    let form = Form::new(&c, t.require_factor)
        .about(user_id)
        .changing_credentials(true)
        .with(FormField::select("type", t.kind, types).required())
        .with(FormField::text("factor", t.phone).help(t.phone_help));
    let Some(submitted) = form.accepted().await? else {
        return Ok(form.into());
    };

    let mut db = c.begin().await?;
    factors::create(&mut db, c.actor(), user_id, NewFactor::read(&submitted)?).await?;
    commit_change(&c, db, paths::record(RecordKind::User, user_id)).await
}

async fn change(
    c: Context,
    user_id: UserId,
    factor_id: FactorId,
    change: FactorChange,
) -> Result<Reply> {
    let factor = factors::find(&mut *c.db().await?, user_id, factor_id).await?;
    let t = c.t;
    let impact = Impact::OnlyUser(user_id, None);
    let form = match change {
        FactorChange::Reset => {
            Form::new(&c, t.reset_factor)
                .warn(t.must_enrol_again, impact)
                .await?
        }
        FactorChange::Disable => {
            Form::new(&c, t.disable_factor)
                .lead(t.password_will_do)
                .warn_if(factor.is_enrolled, t.must_sign_in_again, impact)
                .await?
        }
        FactorChange::Enable => Form::new(&c, t.enable_factor),
    };
    let form = form.changing_credentials(true);
    if form.accepted().await?.is_none() {
        return Ok(form.about(user_id).into());
    }

    let mut db = c.begin().await?;
    factors::change(&mut db, c.actor(), user_id, factor_id, change).await?;
    commit_change(&c, db, paths::record(RecordKind::User, user_id)).await
}

async fn remove_passkey(c: Context, user_id: UserId, passkey_id: PasskeyId) -> Result<Reply> {
    let form = Form::new(&c, c.t.remove_passkey)
        .about(user_id)
        .changing_credentials(true)
        .warn(c.t.passkey_stops, Impact::OnlyUser(user_id, None))
        .await?;
    if form.accepted().await?.is_none() {
        return Ok(form.into());
    }

    let mut db = c.begin().await?;
    passkeys::delete(&mut db, c.actor(), user_id, passkey_id, &[]).await?;
    commit_change(&c, db, paths::record(RecordKind::User, user_id)).await
}
