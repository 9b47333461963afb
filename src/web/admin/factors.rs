use axum::extract::State;

use crate::domain::audit::Actor;
use crate::domain::factors::records::{AuthenticationFactor, FactorChange};
use crate::web::app::App;
use crate::web::http::extract::Ids;
use crate::web::routing::{Routes, handlers};

pub fn add(routes: &mut Routes) {
    routes.section("Second factors");
    let act = |change: FactorChange| {
        move |app: State<App>, actor: Actor, path: Ids| async move {
            handlers::act::<AuthenticationFactor>(&app, actor, &path, change.verb(), change).await
        }
    };
    routes
        .resource::<AuthenticationFactor>(
            "/admin/users/{user_id}/authentication_factors",
            "authentication_factor",
        )
        .read()
        .create()
        .route(
            "PATCH",
            "/{id}/actions/reset",
            "write",
            "Empty a factor, so that the user enrols again",
            act(FactorChange::Reset),
        )
        .route(
            "PATCH",
            "/{id}/actions/disable",
            "write",
            "Stop asking for a factor",
            act(FactorChange::Disable),
        )
        .route("PATCH", "/{id}/actions/enable", "write", "Ask for a factor again", act(FactorChange::Enable));
}
