//! The list of every HTTP interface's routes. To add an interface, create a folder beside the
//! others and add a line here.

use std::sync::LazyLock;

use axum::Router;
use axum::response::IntoResponse;
use serde_json::Value;

use crate::app::App;
use crate::base::scope::Scopes;
use crate::web::routing::{self, Fallback, Listener, Routes};
use crate::web::{
    account, admin, console, demo, ehealth, gateway, home, monitoring, oauth, sign_in, ui,
};

/// Each function registers one module's routes. The API reference lists them in this order.
const ROUTE_GROUPS: &[fn(&mut Routes)] = &[
    ehealth::login::add,
    ehealth::factors::add,
    ehealth::recovery::add,
    ehealth::signatures::add,
    ehealth::sign_up::add,
    ehealth::phone_codes::add,
    ehealth::approvals::add,
    ehealth::tokens::add,
    ehealth::clients::add,
    sign_in::routes::add,
    sign_in::password_recovery::add,
    account::add,
    ui::assets::add,
    oauth::tokens::add,
    oauth::metadata::add,
    oauth::openid_discovery::add,
    oauth::user_info::add,
    sign_in::sign_out::add,
    gateway::check::add,
    gateway::kong::add,
    admin::clients::add,
    admin::backchannel::add,
    admin::client_types::add,
    ehealth::user::add,
    admin::new_users::add,
    admin::users::add,
    admin::roles::add,
    admin::user_roles::add,
    admin::confidants::add,
    admin::factors::add,
    admin::approvals::add,
    admin::tokens::add,
    admin::service_keys::add,
    admin::audit::add,
    admin::refusals::add,
    admin::explain::add,
    monitoring::add,
];

static ROUTES: LazyLock<Routes> = LazyLock::new(|| {
    let mut routes = Routes::default();
    for add in ROUTE_GROUPS {
        add(&mut routes);
    }
    routes
});

pub fn router(app: &App, listener: Listener) -> Router {
    let mut unlisted = Router::new();
    let mut fallback: Fallback = |_, _, error| error.into_response();
    if listener == Listener::Public {
        fallback = home::fallback;
        unlisted = routing::reference(app, openapi).merge(oauth::metadata::path_suffixed_router());
        unlisted = unlisted.merge(ui::assets::router(&app.config.brand));
        if app.config.has_console {
            unlisted = unlisted.merge(console::router(&ROUTES));
        }
        if app.config.demo {
            unlisted = unlisted.merge(demo::router());
        }
    }
    routing::router(&ROUTES, unlisted, fallback, app, listener)
}

pub fn openapi() -> Value {
    routing::document(&ROUTES)
}

pub fn admin_scopes() -> Scopes {
    ROUTES.admin_scopes()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::domain::store::power::Power;

    #[test]
    fn every_scope_of_the_administration_is_a_power() {
        let (of_routes, of_power) = (admin_scopes(), Power::ALL.scopes());
        assert_eq!(of_routes.without(&of_power).as_str(), "");
        assert_eq!(of_power.without(&of_routes).as_str(), "");
    }
}
