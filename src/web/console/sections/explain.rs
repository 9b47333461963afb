//! Explain, as a checklist. Each obstacle leads to the form that lifts it, and that form leads back.

use crate::base::error::Result;
use crate::base::i18n::Texts;
use crate::base::ids::UserId;
use crate::base::input::{Input, read_field};
use crate::domain::support::explain::{self, Check, CheckName, ExplainRequest, Fix, Named};
use crate::domain::support::search::RecordKind;
use crate::web::console::context::Context;
use crate::web::console::page_table::{Pages, Reply};
use crate::web::console::parts::{
    Block, Cell, Checklist, ChecklistItem, Filter, FormField, Link, View,
};
use crate::web::console::paths;
use crate::web::ui::wording::fixes;

pub fn add(pages: &mut Pages) {
    pages.add("/explain", &["POST /admin/explain"], ask);
}

async fn ask(c: Context) -> Result<Reply> {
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
    // A link from a user's or a client's page only fills the form in.
    if !["scope", "path"]
        .iter()
        .any(|name| c.visit.query.contains_key(*name))
    {
        return Ok(view.with(Block::Filter(filter)).into());
    }
    let answer = async {
        let values = filter.values().await?;
        checklist(
            &c,
            read_field(&values, "user_id")?,
            &ExplainRequest::read(&values)?,
        )
        .await
        .map(Block::Checklist)
    };
    let answer = answer.await;
    Ok(view.answering(&c, filter, answer)?.into())
}

pub async fn checklist(
    c: &Context,
    user_id: Option<UserId>,
    request: &ExplainRequest,
) -> Result<Checklist> {
    let (t, app, gateway) = (c.t, c.app(), c.app().gateway.current());
    let explanation = explain::explain(
        &mut *c.db().await?,
        &app.approvals,
        &gateway,
        user_id,
        request,
    )
    .await?;
    let item = |check: &Check| {
        let form = check
            .fix
            .as_ref()
            .and_then(|fix| form_for(fix, user_id, request));
        let is_first_about_mis = check.name == CheckName::Broker;
        ChecklistItem {
            passed: check.passed,
            title: title(t, check.name),
            detail: check.reason.map_or(
                explanation.mis_id.filter(|_| is_first_about_mis).into(),
                Cell::code,
            ),
            advice: check.fix.as_ref().map(|fix| fixes::describe(t, fix)),
            fix: form
                .map(|path| Link::new(t.fix, paths::with(&path, "back", c.here())))
                .into_iter()
                .collect(),
        }
    };
    let obstacles = explanation
        .checks
        .iter()
        .filter(|check| !check.passed)
        .count();
    Ok(Checklist {
        title: if explanation.allowed {
            t.nothing_in_the_way.into()
        } else {
            t.obstacles(obstacles)
        },
        is_good: explanation.allowed,
        lead: user_id.is_none().then_some(t.user_not_judged),
        items: explanation.checks.iter().map(item).collect(),
    })
}

fn title(t: &Texts, name: CheckName) -> &'static str {
    match name {
        CheckName::GatewayRule => t.check_gateway_rule,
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

fn form_for(fix: &Fix, user_id: Option<UserId>, request: &ExplainRequest) -> Option<String> {
    let client_id = request.client_id;
    let give_role = || user_id.map(|id| format!("/users/{id}/roles/new?client_id={client_id}"));
    let naming = |path: String, name: &str, record: &Option<Named>| match record {
        Some(record) => paths::with(&path, name, record.id),
        None => path,
    };
    Some(match fix {
        Fix::UnblockUser(user) => format!("/users/{}/unblock", user.id),
        Fix::UnblockClient(client) => format!("/clients/{}/unblock", client.id),
        Fix::Connect { client, consumer } => naming(
            format!("/clients/{}/connect", client.id),
            "consumer_id",
            consumer,
        ),
        Fix::RegisterRedirect { connection_id, .. } => paths::with(
            &format!("/clients/{client_id}/connections/{connection_id}/edit"),
            "add",
            request.redirect_uri.as_ref()?,
        ),
        Fix::RetypeAsMis(client) => format!("/clients/{}/edit", client.id),
        Fix::AddBrokerScopes { mis, scopes } => {
            paths::with(&format!("/clients/{}/broker-scopes", mis.id), "add", scopes)
        }
        Fix::GiveRole { role, .. } => naming(give_role()?, "role_id", role),
        Fix::AddTypeScopes {
            client_type,
            scopes,
        } => paths::with(&format!("/types/{}/edit", client_type.id), "add", scopes),
        Fix::ShareAScope => give_role()?,
        Fix::AddGatewayRule | Fix::SendAnotherRedirect { .. } | Fix::NameAnMis => {
            return None;
        }
    })
}
