//! Approving a client, and a user's own approvals.

use std::sync::Arc;

use axum::extract::State;
use axum::http::header::LOCATION;
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use utoipa::ToSchema;

use crate::app::App;
use crate::base::error::{Reason, Result};
use crate::base::ids::ApprovalId;
use crate::domain::approvals::{self, Approval, ApprovalFilter, AuthorizationRequest};
use crate::domain::store::audit::Actor;
use crate::domain::store::listing::{Listing, Page};
use crate::domain::tokens::Token;
use crate::web::http::envelope::{NoContent, One, WithUrgent};
use crate::web::http::extract::{Body, Path, Query};
use crate::web::routing::{Authorized, Describe, Guard, Operation, Routes, examples, refusals};

pub fn add(routes: &mut Routes) {
    routes.section("Approvals");
    let token = |scope: &str| Guard::Token(scope.into());
    routes
        .add(
            "POST /oauth/apps/authorize",
            token("app:authorize"),
            "Approve a client and get a code",
            authorize,
        )
        .may_refuse(&[refusals::APPROVAL])
        .example(examples::approval);
    routes
        .add(
            "GET /api/pis/apps",
            token("app:read_pis"),
            "List one's own approvals",
            list,
        )
        .allow_public_client_cors();
    routes
        .add(
            "GET /api/pis/apps/{id}",
            token("app:read_pis"),
            "Show one's own approval",
            show,
        )
        .may_refuse(&[&[Reason::Forbidden]])
        .allow_public_client_cors();
    routes
        .add(
            "DELETE /api/pis/apps/{id}",
            token("app:delete_pis"),
            "Withdraw one's own approval",
            withdraw,
        )
        .may_refuse(&[&[Reason::Forbidden]])
        .allow_public_client_cors();
}

#[derive(Serialize, ToSchema)]
struct Redirect {
    /// Where to send the browser: the client's redirect URI with `code` and `state`.
    redirect_uri: String,
}

/// The authorization code, with the redirect URI both in `urgent` and in the `Location` header.
struct Approved(WithUrgent<Token, Redirect, 201>);

impl IntoResponse for Approved {
    fn into_response(self) -> Response {
        ([(LOCATION, self.0.urgent.redirect_uri.clone())], self.0).into_response()
    }
}

impl Describe for Approved {
    fn describe(operation: &mut Operation) {
        WithUrgent::<Token, Redirect, 201>::describe(operation);
        operation.replies_with_header(201, "Location", "The same as `urgent.redirect_uri`");
    }
}

async fn authorize(
    app: State<App>,
    Authorized(caller): Authorized,
    Body(request): Body<AuthorizationRequest>,
) -> Result<Approved> {
    let request = Arc::new(request);
    let (code, redirect_uri) = app
        .approval_queue
        .approve(&caller.session, &request)
        .await?;
    let parameters = [
        ("code", Some(code.value.expose())),
        ("state", request.state()),
    ];
    let urgent = Redirect {
        redirect_uri: redirect_uri.with_params(&parameters),
    };
    Ok(Approved(WithUrgent { data: code, urgent }))
}

async fn list(
    app: State<App>,
    Authorized(caller): Authorized,
    Query(listing): Query<Listing<ApprovalFilter>>,
) -> Result<Page<Approval>> {
    let mut db = app.pool.acquire().await?;
    approvals::list(&mut db, Some(caller.session.require_user()?), listing).await
}

async fn show(
    app: State<App>,
    Authorized(caller): Authorized,
    Path(id): Path<ApprovalId>,
) -> Result<One<Approval>> {
    let mut db = app.pool.acquire().await?;
    let user_id = caller.session.require_user()?;
    Ok(One(approvals::find_own(&mut db, user_id, id).await?))
}

async fn withdraw(
    app: State<App>,
    actor: Actor,
    Authorized(caller): Authorized,
    Path(id): Path<ApprovalId>,
) -> Result<NoContent> {
    let mut db = app.pool.begin().await?;
    approvals::find_own(&mut db, caller.session.require_user()?, id).await?;
    approvals::delete(&mut db, actor, None, id).await?;
    db.commit().await?;
    Ok(NoContent)
}
