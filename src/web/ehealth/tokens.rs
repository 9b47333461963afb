//! eHealth's own token route.

use axum::extract::State;

use crate::app::App;
use crate::base::error::{Reason, Result};
use crate::base::input::{Field, FieldDoc, Input, Object};
use crate::base::secrets::Secret;
use crate::domain::grants::{GrantRequest, GrantType};
use crate::domain::tokens::Token;
use crate::web::http::envelope::{Created, One};
use crate::web::http::extract::Body;
use crate::web::routing::{Guard, Routes, examples, refusals};

pub fn add(routes: &mut Routes) {
    routes.section("Exchange and refresh");
    routes
        .add(
            "POST /oauth/tokens",
            Guard::Hosted,
            "Exchange a code, or refresh",
            grant,
        )
        .may_refuse(&[refusals::GRANT])
        .example(examples::exchange);
}

/// This dialect has no public clients.
struct WithSecret(GrantRequest);

impl Input for WithSecret {
    const WRAPPER: Option<&str> = GrantRequest::WRAPPER;

    fn read(fields: &Object) -> Result<Self> {
        let missing = Secret::read(fields, "client_secret")
            .err()
            .filter(|invalid| invalid.rule == "required");
        let mut invalid = match (GrantRequest::read(fields), &missing) {
            (Ok(_), Some(_)) => Vec::new(),
            (Err(error), Some(_))
                if error.reason == Reason::ValidationFailed && GrantType::of(fields).is_ok() =>
            {
                error.invalid_fields().to_vec()
            }
            (request, _) => return request.map(Self),
        };
        invalid.extend(missing);
        let order = Self::names_read(fields);
        invalid.sort_by_key(|invalid| order.iter().position(|name| *name == invalid.field));
        Err(invalid.into())
    }

    fn fields() -> Vec<FieldDoc> {
        GrantRequest::fields()
    }

    fn names_read(fields: &Object) -> Vec<&'static str> {
        GrantRequest::names_read(fields)
    }
}

async fn grant(
    app: State<App>,
    Body(WithSecret(grant)): Body<WithSecret>,
) -> Result<Created<Token>> {
    Ok(One(match grant {
        GrantRequest::Exchange(request) => app.grants.exchange(request).await?,
        GrantRequest::Refresh(request) => app.grants.refresh(request, None).await?,
    }))
}
