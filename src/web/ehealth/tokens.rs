//! eHealth's own token route.

use axum::extract::State;

use crate::app::App;
use crate::base::error::{Reason, Result};
use crate::base::input::{Field, FieldDoc, Input, Object};
use crate::base::secrets::Secret;
use crate::domain::grants::{
    ByGrantType, Exchange, GrantRequest, GrantType, GrantTypeField, Refresh,
};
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

/// eHealth's own dialect is closed: a new grant type goes to the standard endpoint.
enum EhealthGrant {
    Exchange(Exchange),
    Refresh(Refresh),
}

impl GrantRequest for EhealthGrant {
    const GRANT_TYPES: &[GrantType<Self>] = &[
        GrantType::new::<Exchange>("authorization_code", |fields| {
            Exchange::read(fields).map(Self::Exchange)
        }),
        GrantType::new::<Refresh>("refresh_token", |fields| {
            Refresh::read(fields).map(Self::Refresh)
        }),
    ];
}

type Request = ByGrantType<EhealthGrant>;

/// This dialect has no public clients.
struct WithSecret(Request);

impl Input for WithSecret {
    const WRAPPER: Option<&str> = Request::WRAPPER;

    fn read(fields: &Object) -> Result<Self> {
        let missing = Secret::read(fields, "client_secret")
            .err()
            .filter(|invalid| invalid.rule == "required");
        let mut invalid = match (Request::read(fields), &missing) {
            (Ok(_), Some(_)) => Vec::new(),
            (Err(error), Some(_))
                if error.reason == Reason::ValidationFailed
                    && GrantTypeField::value_in(fields).is_ok() =>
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
        Request::fields()
    }

    fn names_read(fields: &Object) -> Vec<&'static str> {
        Request::names_read(fields)
    }
}

async fn grant(
    app: State<App>,
    Body(WithSecret(ByGrantType(grant))): Body<WithSecret>,
) -> Result<Created<Token>> {
    Ok(One(match grant {
        EhealthGrant::Exchange(request) => app.grants.exchange(request).await?,
        EhealthGrant::Refresh(request) => app.grants.refresh(request, None).await?,
    }))
}
