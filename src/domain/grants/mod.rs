//! What a client does with its secret: exchange a code, refresh, and look at or revoke its own tokens.
//!
//! eHealth's `/oauth/tokens` and the standard endpoints are two doors to these rules. A grant reads once and
//! writes once; the write is a single statement, so a refusal spends nothing.

mod issuance;
mod lookup;

use chrono::TimeDelta;
pub use issuance::Issuance;
pub use lookup::Lookup;
use lookup::{Connection, Found, Held};

use crate::base::error::{Error, Reason, Result};
use crate::base::input::{Both, FieldDoc, Input, Object, input};
use crate::base::redirect::{RedirectMatch, RedirectUri};
use crate::base::scope::Scopes;
use crate::base::secret::Secret;
use crate::domain::audit::Actor;
use crate::domain::jwt::Presented;
use crate::domain::sessions::{EndReason, Session, Sessions};
use crate::domain::tokens::{Person, Token, TokenFacts, TokenName, some_scope};
use crate::domain::{confidants, jwt, pkce};
use crate::web::app::App;

/// A second exchange this soon is taken for a retry or a double click. Later, it is taken for theft.
const REPLAY_GRACE: TimeDelta = TimeDelta::seconds(10);

input! {
    pub struct Exchange {
        code: Secret,
        client_id: String,
        client_secret: Secret,
        redirect_uri: String,
        scope: Option<Scopes>,
        code_verifier: Option<Secret>,
    }
}

input! {
    pub struct Refresh { refresh_token: Secret, client_id: String, client_secret: Secret }
}

input! {
    /// A token that its client asks about.
    pub struct OwnToken { token: Secret, client_id: String, client_secret: Secret }
}

input! {
    pub struct GrantType { grant_type: Option<String> }
}

impl GrantType {
    pub fn of(fields: &Object) -> Result<String> {
        Self::read(fields)?
            .grant_type
            .ok_or_else(|| Reason::GrantTypeMissing.on_field("grant_type", "required"))
    }
}

pub enum Grant {
    Exchange(Exchange),
    Refresh(Refresh),
}

impl Grant {
    pub const TYPES: [&str; 2] = ["authorization_code", "refresh_token"];
}

impl Input for Grant {
    const WRAPPER: Option<&str> = Some("token");

    fn read(fields: &Object) -> Result<Self> {
        match GrantType::of(fields)?.as_str() {
            "authorization_code" => Exchange::read(fields).map(Self::Exchange),
            "refresh_token" => Refresh::read(fields).map(Self::Refresh),
            _ => Err(Reason::GrantNotAllowed.into()),
        }
    }

    fn fields() -> Vec<FieldDoc> {
        FieldDoc::by_grant_type(&Self::TYPES, [Exchange::fields(), Refresh::fields()])
    }

    fn names_read(fields: &Object) -> Vec<&'static str> {
        match GrantType::of(fields).as_deref() {
            Ok("refresh_token") => Both::<GrantType, Refresh>::names_read(fields),
            _ => Both::<GrantType, Exchange>::names_read(fields),
        }
    }
}

pub async fn exchange(app: &App, request: Exchange) -> Result<Token> {
    let code = Presented::opaque(request.code.expose());
    let (connection, held) = authenticate(app, &request.client_id, &request.client_secret, code).await?;
    let code = held.filter(|held| held.token.name == TokenName::Code).ok_or(Reason::CodeUnknown)?;
    let (session, now) = (&code.session, app.now());
    Reason::GrantOfAnother.when(session.client_id != connection.client_id)?;
    if let Some(first_use) = code.exchanged_at {
        if now - first_use > REPLAY_GRACE {
            Sessions::only(session).end_now(&app.pool, EndReason::CodeReplayed, Actor(None)).await?;
        }
        return Err(Reason::CodeUsed.into());
    }
    Reason::GrantExpired.when(code.token.expires_at <= now)?;
    check_redirect(app, &request.redirect_uri, session, &connection)?;
    pkce::verify(code.code_challenge.as_deref(), request.code_verifier.as_ref())?;
    Reason::UserBlocked.when(session.user_is_blocked)?;
    Reason::ApprovalRevoked.when(!code.approval_stands)?;
    Reason::SessionEnded.when(session.has_ended())?;

    // Real clients send lists that differ from the approved one, and get what is in both.
    let scope =
        request.scope.map_or_else(|| code.token.scope.clone(), |asked| asked.intersection(&code.token.scope));
    let scope = some_scope(scope, "None of the requested scopes was approved")?;
    let refresh_token = Secret::generate();
    let mut issuance = Issuance::spending_code(session.id, connection.id);
    issuance.add(&refresh_token, TokenName::Refresh, scope.clone(), now + app.config.refresh_lifetime);
    issue(app, issuance, &code, scope, refresh_token).await
}

/// `narrowed_to` asks for fewer scopes than the session has, for this one token.
pub async fn refresh(app: &App, request: Refresh, narrowed_to: Option<Scopes>) -> Result<Token> {
    let token = Presented::opaque(request.refresh_token.expose());
    let (connection, held) = authenticate(app, &request.client_id, &request.client_secret, token).await?;
    let held = held.filter(|held| held.token.name == TokenName::Refresh && !held.session.is_forgotten());
    let held = held
        .ok_or_else(|| Reason::TokenInvalid.hint("The refresh token is unknown, or its session has ended"))?;
    let session = &held.session;
    Reason::GrantExpired.when(held.token.expires_at <= app.now())?;
    Reason::GrantOfAnother.when(session.connection_id != Some(connection.id))?;
    Reason::UserBlocked.when(session.user_is_blocked)?;

    if let Some(Err(more)) = narrowed_to.as_ref().map(|asked| held.token.scope.must_cover(asked)) {
        return Err(Reason::ScopeNotGranted.lacking("The session lacks", more));
    }
    let wanted = narrowed_to.as_ref().unwrap_or(&held.token.scope);
    let mut scope = wanted.intersection(&held.role_scopes).intersection(&connection.type_scopes);
    if session.applicant_user_id.is_some() {
        let mut db = app.pool.acquire().await?;
        scope = confidants::permitted(&mut db, app, session.subject(), connection.allows_confidants, scope)
            .await?;
    }
    let scope = some_scope(scope, "None of the session's scopes is still allowed")?;
    let mut token = issue(app, Issuance::within(session.id), &held, scope, request.refresh_token).await?;
    token.details.grant_type = "refresh_token";
    Ok(token)
}

/// The token, if it is a live access or refresh token that this connection was given.
pub async fn introspect(app: &App, request: &OwnToken) -> Result<Option<(TokenFacts, Session)>> {
    let held = own_token(app, request).await?;
    let is_live = |held: &Held| {
        held.token.expires_at > app.now() && !held.session.has_ended() && !held.session.user_is_blocked
    };
    Ok(held.filter(is_live).map(|held| (held.token, held.session)))
}

/// Ends the token's whole session. A token that is unknown or another's is no error, and is left alone.
pub async fn revoke(app: &App, request: &OwnToken) -> Result<()> {
    match own_token(app, request).await? {
        Some(held) => Sessions::only(&held.session).end_now(&app.pool, EndReason::Revoked, Actor(None)).await,
        None => Ok(()),
    }
}

async fn own_token(app: &App, request: &OwnToken) -> Result<Option<Held>> {
    let token = Presented::read(app, request.token.expose()).await?;
    let (connection, held) = authenticate(app, &request.client_id, &request.client_secret, token).await?;
    Ok(held.filter(|held| {
        held.token.name != TokenName::Code && held.session.connection_id == Some(connection.id)
    }))
}

async fn authenticate(
    app: &App,
    client_id: &str,
    secret: &Secret,
    token: Presented,
) -> Result<(Connection, Option<Held>)> {
    let Found { connection, held } =
        app.grant_lookups.submit(Lookup { secret: secret.digest(), token }).await?;
    let connection = connection
        .filter(|found| client_id.parse() == Ok(found.client_id))
        .ok_or(Reason::ClientSecretWrong)?;
    Reason::ClientBlocked.when(connection.client_is_blocked)?;
    Ok((connection, held))
}

fn check_redirect(app: &App, given: &str, session: &Session, connection: &Connection) -> Result<()> {
    let is_the_codes = |uri: &RedirectUri| {
        session.redirect_uri.as_ref().is_some_and(|own| uri.matches(own, RedirectMatch::Exact))
    };
    let uri = given.parse().ok().filter(is_the_codes).ok_or(Reason::RedirectMismatch)?;
    if !uri.matches_any(
        &connection.redirect_uris,
        connection.redirect_match.unwrap_or(app.config.redirect_match),
    ) {
        return Err(Reason::RedirectMismatch
            .hint("redirect_uri is not registered on the connection with this secret"));
    }
    Ok(())
}

/// Adds an access token to `issuance`, and commits it.
async fn issue(
    app: &App,
    mut issuance: Issuance,
    held: &Held,
    scope: Scopes,
    refresh_token: Secret,
) -> Result<Token> {
    let session = &held.session;
    let expires_at = app.now() + app.config.access_lifetime;
    let mut token = if app.config.access_token_jwt {
        let key_id = held.signing_key_id.ok_or_else(|| Error::internal("there is no signing key"))?;
        let access = TokenFacts::for_jwt(scope, expires_at);
        Token::new(&access, session, jwt::sign(app, key_id, &access, session).await?)
    } else {
        let value = Secret::generate();
        Token::new(&issuance.add(&value, TokenName::Access, scope, expires_at), session, value)
    };
    if !issuance.is_empty() {
        Reason::CodeUsed.when(!app.issuances.submit(issuance).await?)?;
    }
    token.details.refresh_token = Some(refresh_token);
    token.user = session.person_id.map(|id| Person { person_id: Some(id) });
    Ok(token)
}
