//! Explains, as a checklist, why a request is allowed or refused. Each failed check links to the
//! form that fixes it, and that form redirects back.

use crate::base::error::Result;
use crate::base::i18n::Texts;
use crate::base::ids::UserId;
use crate::base::input::{Input, read_field};
use crate::domain::support::explain::{Check, CheckName, ExplainRequest, Explanation, Fix, Named};
use crate::domain::support::search::RecordKind;
use crate::web::console::context::Context;
use crate::web::console::page_table::{Pages, Reply};
use crate::web::console::parts::{
    Block, Cell, Checklist, ChecklistItem, Filter, FormField, Link, View,
};
use crate::web::console::paths;
use crate::web::ui::wording::fixes;

pub fn add(pages: &mut Pages) {
    pages.add("/explain", &["POST /admin/explain"], show);
}

async fn show(c: Context) -> Result<Reply> {
    let t = c.t;
    let methods = ["GET", "POST", "PUT", "PATCH", "DELETE"].map(|method| (method, method));
    let fields = [
        FormField::record("user_id", t.user, RecordKind::User),
        FormField::record("client_id", t.client, RecordKind::Client).required(),
        FormField::record("consumer_id", t.mis, RecordKind::Client),
        FormField::text("redirect_uri", t.redirect_uri),
        FormField::text("scope", t.scopes),
        FormField::select("method", t.or_method, methods),
        FormField::text("path", t.and_path),
    ];
    let filter = Filter::new(&c, t.explain, fields);
    let view = View::new(t.explain).with(Block::Paragraph(t.explain_lead.into()));

    // A link from a user's or a client's page has no scope or path, and only prefills the form.
    let query = &c.visit.query;
    let is_submitted = query.contains_key("scope") || query.contains_key("path");
    if !is_submitted {
        return Ok(view.with(Block::Filter(filter)).into());
    }

    let result = async {
        let values = filter.values().await?;
        let user_id = read_field(&values, "user_id")?;
        let request = ExplainRequest::read(&values)?;
        let db = &mut *c.db().await?;
        let explanation = c.app().explainer().explain(db, user_id, &request).await?;
        Ok(Block::Checklist(checklist(
            &c,
            &explanation,
            user_id,
            Some(&request),
        )))
    }
    .await;
    Ok(view.filter_and_result(filter, result)?.into())
}

pub fn checklist(
    c: &Context,
    explanation: &Explanation,
    user_id: Option<UserId>,
    request: Option<&ExplainRequest>,
) -> Checklist {
    let t = c.t;
    let item = |check: &Check| {
        let detail = match check.reason {
            Some(reason) => Cell::code(reason),
            // The first of the checks about the MIS shows which MIS it is.
            None if check.name == CheckName::Broker => explanation.mis_id.into(),
            None => Cell::Empty,
        };
        let fix = check.fix.as_ref();
        let fix_link = fix
            .and_then(|fix| fix_form_path(fix, user_id, request))
            .map(|path| {
                Link::new(
                    t.fix,
                    paths::with_param(&path, "back", c.path_with_filters()),
                )
            });
        ChecklistItem {
            passed: check.passed,
            title: title(t, check.name),
            detail,
            advice: fix.map(|fix| fixes::describe(t, fix)),
            fix: fix_link.into_iter().collect(),
        }
    };
    let obstacles = explanation
        .checks
        .iter()
        .filter(|check| !check.passed)
        .count();
    let (title, lead) = match obstacles {
        0 if explanation.is_allowed() => (t.nothing_in_the_way.into(), None),
        0 => (t.cause_not_judged.into(), Some(t.cause_may_remain)),
        _ => (t.obstacles(obstacles), None),
    };
    Checklist {
        title,
        is_good: explanation.is_allowed(),
        lead: lead.or(user_id.is_none().then_some(t.user_not_judged)),
        items: explanation.checks.iter().map(item).collect(),
    }
}

fn title(t: &Texts, name: CheckName) -> &'static str {
    match name {
        CheckName::GatewayRule => t.check_gateway_rule,
        CheckName::Lockout => t.check_lockout,
        CheckName::GrantType => t.check_grant_type,
        CheckName::Password => t.check_password,
        CheckName::Session => t.check_session,
        CheckName::Token => t.check_token,
        CheckName::User => t.check_user,
        CheckName::Client => t.check_client,
        CheckName::Connection => t.check_connection,
        CheckName::RedirectUri => t.check_redirect_uri,
        CheckName::Broker => t.check_broker,
        CheckName::BrokerType => t.check_broker_type,
        CheckName::BrokerScopes => t.check_broker_scopes,
        CheckName::RoleScopes => t.check_role_scopes,
        CheckName::ClientTypeScopes => t.check_type_scopes,
        CheckName::SomeScope => t.check_some_scope,
    }
}

/// The path of the prefilled form that applies `fix`, if the console has such a form.
fn fix_form_path(
    fix: &Fix,
    user_id: Option<UserId>,
    request: Option<&ExplainRequest>,
) -> Option<String> {
    let client_id = request.map(|request| request.client_id);
    let give_role_path = || {
        Some(format!(
            "/users/{}/roles/new?client_id={}",
            user_id?, client_id?
        ))
    };
    let connection_path = |id| Some(format!("/clients/{}/connections/{id}/edit", client_id?));
    let prefill = |path: String, name: &str, record: &Option<Named>| match record {
        Some(record) => paths::with_param(&path, name, record.id),
        None => path,
    };
    Some(match fix {
        Fix::UnlockUser(user) => format!("/users/{}/unlock", user.id),
        Fix::UnblockUser(user) => format!("/users/{}/unblock", user.id),
        Fix::UnblockClient(client) => format!("/clients/{}/unblock", client.id),
        Fix::Connect { client, consumer } => prefill(
            format!("/clients/{}/connect", client.id),
            "consumer_id",
            consumer,
        ),
        Fix::RegisterRedirect { connection_id, .. } => paths::with_param(
            &connection_path(connection_id)?,
            "add",
            request?.redirect_uri.as_ref()?,
        ),
        Fix::RegisterWholeRedirect { connection_id, .. } => connection_path(connection_id)?,
        Fix::RetypeAsMis(client) | Fix::AllowPasswordGrant(client) => {
            format!("/clients/{}/edit", client.id)
        }
        Fix::AddBrokerScopes { mis, scopes } => {
            paths::with_param(&format!("/clients/{}/broker-scopes", mis.id), "add", scopes)
        }
        Fix::GiveRole { role, .. } | Fix::ShareAScope(role) => {
            prefill(give_role_path()?, "role_id", role)
        }
        Fix::AddTypeScopes {
            client_type,
            scopes,
        } => paths::with_param(&format!("/types/{}/edit", client_type.id), "add", scopes),
        Fix::AddGatewayRule
        | Fix::SendAnotherRedirect { .. }
        | Fix::NameAnMis
        | Fix::WaitForAddress { .. }
        | Fix::ChangePassword
        | Fix::SignInAgain { .. }
        | Fix::RenewToken
        | Fix::AskForScopes => {
            return None;
        }
    })
}
