//! Shows the user of the caller's token.

use axum::extract::State;

use crate::app::App;
use crate::base::error::Result;
use crate::domain::people::users::{self, User};
use crate::web::http::envelope::One;
use crate::web::routing::{Authorized, Guard, Routes};

pub fn add(routes: &mut Routes) {
    routes.section("Users");
    routes.add(
        "GET /oauth/user",
        Guard::HostedToken,
        "Show the token's user",
        show,
    );
}

async fn show(app: State<App>, Authorized(caller): Authorized) -> Result<One<User>> {
    let mut db = app.pool.acquire().await?;
    let user_id = caller.session.require_user()?;
    Ok(One(users::find(&mut db, user_id).await?))
}
