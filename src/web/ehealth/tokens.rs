//! eHealth's own token route.

use axum::extract::State;

use crate::app::App;
use crate::base::error::{Reason, Result};
use crate::base::input::{Field, FieldDoc, Input, Object};
use crate::base::secrets::Secret;
use crate::domain::grants::{
    ByGrantType, Exchange, GrantRequest, GrantType, GrantTypeField, IdToken, Refresh,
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

/// A token request that must have `client_secret`, because this dialect has no public clients.
struct WithSecret(Request);

impl Input for WithSecret {
    const WRAPPER: Option<&str> = Request::WRAPPER;

    fn read(fields: &Object) -> Result<Self> {
        let secret = Secret::read(fields, "client_secret");
        let request = Request::read(fields);
        let missing_secret = match secret {
            Err(invalid) if invalid.rule == "required" => invalid,
            _ => return request.map(Self),
        };

        // Report the missing secret among the other invalid fields, in the order of the fields.
        // Any other error, or an unreadable `grant_type`, is reported alone.
        let mut invalid = match request {
            Ok(_) => Vec::new(),
            Err(error)
                if error.reason == Reason::ValidationFailed
                    && GrantTypeField::value_in(fields).is_ok() =>
            {
                error.invalid_fields().to_vec()
            }
            Err(error) => return Err(error),
        };
        invalid.push(missing_secret);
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
    let token = match grant {
        EhealthGrant::Exchange(request) => app.grants.exchange(request, IdToken::Unused).await?,
        EhealthGrant::Refresh(request) => {
            app.grants.refresh(request, None, IdToken::Unused).await?
        }
    };
    Ok(One(token))
}
