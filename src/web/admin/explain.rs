//! Why a user is refused, or would be.

use axum::extract::State;
use serde::Serialize;
use utoipa::ToSchema;

use crate::app::App;
use crate::base::error::Result;
use crate::base::i18n::{Language, Texts};
use crate::base::ids::UserId;
use crate::base::input::{Both, input};
use crate::domain::support::explain::{self, CheckName, ExplainRequest};
use crate::web::http::envelope::One;
use crate::web::http::extract::Body;
use crate::web::routing::{Guard, Routes};
use crate::web::ui::wording::fixes;

pub fn add(routes: &mut Routes) {
    routes.section("Refusals");
    let summary = "Judge every check between a user and a call, and change nothing";
    routes.add(
        "POST /admin/explain",
        Guard::admin("user:read client:read"),
        summary,
        judge,
    );
}

input! {
    struct Who { user_id: UserId }
}

#[derive(Serialize, ToSchema)]
struct Explanation {
    allowed: bool,
    checks: Vec<Check>,
}

#[derive(Serialize, ToSchema)]
struct Check {
    name: CheckName,
    passed: bool,
    /// What a real request would be refused with.
    #[schema(required)]
    reason: Option<&'static str>,
    /// The smallest change that would let it pass.
    #[schema(required)]
    hint: Option<String>,
}

impl From<explain::Check> for Check {
    fn from(check: explain::Check) -> Self {
        let english = Texts::of(Language::ENGLISH);
        Self {
            name: check.name,
            passed: check.passed,
            reason: check.reason,
            hint: check.fix.map(|fix| fixes::describe(english, &fix)),
        }
    }
}

async fn judge(
    app: State<App>,
    Body(Both(who, request)): Body<Both<Who, ExplainRequest>>,
) -> Result<One<Explanation>> {
    let mut db = app.pool.acquire().await?;
    let explainer = app.explainer();
    let explanation = explainer
        .explain(&mut db, Some(who.user_id), &request)
        .await?;
    Ok(One(Explanation {
        allowed: explanation.is_allowed(),
        checks: explanation.checks.into_iter().map(Check::from).collect(),
    }))
}
