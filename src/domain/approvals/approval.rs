//! An approval as it is stored: one row of `apps` for each user, client and applicant.

use serde::Serialize;
use serde_json::Value;
use sqlx::PgConnection;
use utoipa::ToSchema;

use crate::base::clock::DateTime;
use crate::base::db::conditions::Conditions;
use crate::base::error::{Error, Invalid, Reason, Result};
use crate::base::ids::{ApprovalId, ClientId, UserId};
use crate::base::input::{Field, input, text};
use crate::base::scope::Scopes;
use crate::base::text::spelling;
use crate::domain::sessions::{self, EndReason, SessionSelector, Subject};
use crate::domain::store::audit::{Actor, Event};
use crate::domain::store::batch::column;
use crate::domain::store::least_privilege::Holder;
use crate::domain::store::listing::{Column, Listed, Listing, Order, Page, select};
use crate::domain::store::records::{self, Change, Record};

#[derive(Serialize, ToSchema, sqlx::FromRow)]
pub struct Approval {
    pub id: ApprovalId,
    pub user_id: UserId,
    /// The user, or the confidant who approved for them.
    pub applicant_user_id: UserId,
    pub client_id: ClientId,
    pub client_name: String,
    pub scope: Scopes,
    pub created_at: DateTime,
    pub updated_at: DateTime,
}

impl Listed for Approval {
    const SELECT: &str = "
        SELECT a.id, a.user_id, a.applicant_user_id, a.client_id, c.name AS client_name,
               c.folded_name, a.scope, a.inserted_at AS created_at, a.updated_at
        FROM apps a
        LEFT JOIN clients c ON c.id = a.client_id";
    const ORDER: Order = Order::Ascending(&[Column::Time("created_at"), Column::Id("id")]);
}

impl Record for Approval {
    const NAME: &str = "approval";
    const TABLE: &str = "apps";

    type Id = ApprovalId;

    fn id(&self) -> ApprovalId {
        self.id
    }

    fn holder(&self) -> Option<Holder> {
        None
    }

    fn client_id(&self) -> Option<ClientId> {
        Some(self.client_id)
    }
}

impl Approval {
    fn sessions(&self) -> SessionSelector {
        SessionSelector::of_approvals(self.user_id, vec![self.id]).at_client(Some(self.client_id))
    }
}

/// A client id with an optional `client-` prefix. The patient's cabinet writes `client-<uuid>` and
/// `client_name-<name>` in its filters, while other callers send no prefix.
pub struct PrefixedClientId(ClientId);

impl Field for PrefixedClientId {
    fn parse(value: &Value) -> Result<Self, Invalid> {
        let text = text(value)?;
        let id = text.strip_prefix("client-").unwrap_or(&text);
        ClientId::parse(&id.into()).map(Self)
    }

    fn schema() -> Value {
        ClientId::schema()
    }
}

input! {
    pub struct ApprovalFilter {
        user_id: Option<UserId>,
        client_id: Option<ClientId>,
        client_ids: Option<Vec<PrefixedClientId>>,
        client_names: Option<Vec<String>>,
    }
}

/// In every function of this module, an `owner` limits the call to that user's approvals.
pub async fn list(
    db: &mut PgConnection,
    owner: Option<UserId>,
    listing: Listing<ApprovalFilter>,
) -> Result<Page<Approval>> {
    let add_conditions = |filter: &ApprovalFilter, query: &mut Conditions| {
        let search_term =
            |name: &String| spelling::fold(name.strip_prefix("client_name-").unwrap_or(name));
        let names: Option<Vec<_>> = filter
            .client_names
            .as_ref()
            .map(|names| names.iter().map(search_term).collect());
        let ids: Option<Vec<_>> = filter
            .client_ids
            .as_ref()
            .map(|ids| ids.iter().map(|id| id.0).collect());
        query
            .and("user_id = ?", owner)
            .and("user_id = ?", filter.user_id)
            .and("client_id = ?", filter.client_id)
            .and("client_id = ANY(?)", ids)
            .and(
                "EXISTS (SELECT FROM unnest(?) part WHERE strpos(folded_name, part) > 0)",
                names,
            );
    };
    listing.fetch(db, add_conditions).await
}

/// The `limit` latest approvals that the user gave, or that a confidant gave for them, sorted by
/// client name. Each has all the scopes that its client can still use: a later approval replaces the
/// stored scopes, while the earlier sessions keep theirs.
pub async fn with_live_scopes(
    db: &mut PgConnection,
    user_id: UserId,
    now: DateTime,
    limit: usize,
) -> Result<Vec<Approval>> {
    let mut query = select::<Approval>("*");
    query
        .0
        .push(" AND id = ANY (ARRAY(SELECT id FROM apps WHERE user_id = ")
        .push_bind(user_id)
        .push(format!(
            " ORDER BY updated_at DESC, id LIMIT {limit})) ORDER BY folded_name, id"
        ));
    let mut approvals: Vec<Approval> = query.0.build_query_as().fetch_all(&mut *db).await?;

    let in_tokens = sqlx::query!(
        r#"SELECT DISTINCT s.app_id AS "app_id!: ApprovalId", t.scope AS "scope: Scopes"
           FROM session_facts s
           JOIN tokens t ON t.session_id = s.id
           WHERE s.user_id = $1 AND s.app_id = ANY ($3) AND s.end_reason IS NULL
             AND s.expires_at > (SELECT long_expired_until($1))
             AND t.expires_at > $2
             AND (t.name <> 'authorization_code' OR s.connection_id IS NULL)"#,
        user_id as _,
        now,
        &column(&approvals, |approval| approval.id) as _,
    );
    for token in in_tokens.fetch_all(db).await? {
        if let Some(approval) = approvals.iter_mut().find(|one| one.id == token.app_id) {
            approval.scope = approval.scope.union(&token.scope);
        }
    }
    Ok(approvals)
}

pub async fn find(
    db: &mut PgConnection,
    owner: Option<UserId>,
    id: ApprovalId,
) -> Result<Approval> {
    records::find_owned(db, id, |approval: &Approval| {
        owner.is_none_or(|owner| owner == approval.user_id)
    })
    .await
}

/// For a user who asks with their own token. eHealth's clients expect a 403 for another user's
/// approval, not a 404.
pub async fn find_own(db: &mut PgConnection, user_id: UserId, id: ApprovalId) -> Result<Approval> {
    let approval = find(db, None, id).await?;
    if approval.user_id != user_id {
        return Err(Reason::Forbidden.hint("The approval is another user's"));
    }
    Ok(approval)
}

/// The id of the subject's approval of this client, if it has all of `scope`.
pub(super) async fn find_covering(
    db: &mut PgConnection,
    subject: Subject,
    client_id: ClientId,
    scope: &Scopes,
) -> Result<Option<ApprovalId>> {
    let stored = sqlx::query!(
        r#"SELECT id AS "id: ApprovalId", scope AS "scope: Scopes"
           FROM apps
           WHERE user_id = $1 AND client_id = $2 AND applicant_user_id = $3"#,
        subject.user_id as _,
        client_id as _,
        subject.acting_user_id() as _,
    );
    let stored = stored.fetch_optional(db).await?;
    Ok(stored
        .filter(|row| row.scope.must_cover(scope).is_ok())
        .map(|row| row.id))
}

/// For each subject and client, locks the rows that [`upsert_all`] would wait for, and returns
/// false if another transaction has one. It never waits.
pub(super) async fn try_lock_each(
    db: &mut PgConnection,
    wanted: &[(Subject, Option<ClientId>)],
) -> Result<Vec<bool>> {
    let are_free = sqlx::query_scalar!(
        r#"SELECT CASE WHEN a.id IS NULL
                       THEN EXISTS (SELECT FROM clients WHERE id = w.client_id
                                    FOR KEY SHARE SKIP LOCKED)
                       ELSE EXISTS (SELECT FROM apps WHERE id = a.id FOR NO KEY UPDATE SKIP LOCKED)
                  END AS "is_free!"
           FROM unnest($1::uuid[], $2::uuid[], $3::uuid[])
               WITH ORDINALITY w (user_id, client_id, applicant_user_id, n)
           LEFT JOIN apps a USING (user_id, client_id, applicant_user_id)
           ORDER BY w.n"#,
        &column(wanted, |(subject, _)| subject.user_id) as _,
        column(wanted, |(_, client_id)| *client_id) as _,
        &column(wanted, |(subject, _)| subject.acting_user_id()) as _,
    );
    Ok(are_free.fetch_all(db).await?)
}

/// Creates or updates an approval for each subject, client and scopes. The subjects must all be
/// different. Returns, in the same order, each approval's id and its previous scopes, if any.
pub(super) async fn upsert_all(
    db: &mut PgConnection,
    approved: &[(Subject, ClientId, &Scopes)],
) -> Result<Vec<(ApprovalId, Option<String>)>> {
    // Unchanged scopes keep their stored value, so that PostgreSQL need not compress them again.
    let upsert = sqlx::query!(
        r#"WITH given AS (
               SELECT *
               FROM unnest($1::uuid[], $2::uuid[], $3::uuid[], $4::text[])
                   WITH ORDINALITY g (user_id, client_id, applicant_user_id, scope, n)
           ), stored AS (
               INSERT INTO apps (user_id, client_id, applicant_user_id, scope)
               SELECT user_id, client_id, applicant_user_id, scope FROM given
               ON CONFLICT (user_id, client_id, applicant_user_id) DO UPDATE
                   SET scope = CASE WHEN apps.scope = excluded.scope THEN apps.scope
                                    ELSE excluded.scope END,
                       updated_at = now()
               RETURNING id, user_id, client_id, applicant_user_id
           )
           SELECT stored.id AS "id!: ApprovalId",
                  (SELECT scope FROM apps before WHERE before.id = stored.id) AS scope_before
           FROM given
           JOIN stored USING (user_id, client_id, applicant_user_id)
           ORDER BY given.n"#,
        &column(approved, |(subject, ..)| subject.user_id) as _,
        &column(approved, |(_, client_id, _)| *client_id) as _,
        &column(approved, |(subject, ..)| subject.acting_user_id()) as _,
        column(approved, |(.., scope)| scope.as_str()) as _,
    );
    let rows = upsert.fetch_all(db).await?;
    Ok(rows
        .into_iter()
        .map(|row| (row.id, row.scope_before))
        .collect())
}

input! {
    pub struct Narrowing in "app" { scope: Scopes }
}

/// Removes scopes from an approval; only the user's consent can add any. The approval's sessions
/// end, because they hold the wider scopes.
pub async fn narrow(
    db: &mut PgConnection,
    actor: Actor,
    owner: Option<UserId>,
    id: ApprovalId,
    narrowing: Narrowing,
) -> Result<Approval> {
    let user_id = find(db, owner, id).await?.user_id;
    sessions::lock_user(db, user_id).await?;
    let before = Change::<Approval>::begin(db, actor, id).await?;
    if let Err(unapproved) = before.scope.must_cover(&narrowing.scope) {
        let problem = format!(
            "can only be narrowed; the user has not approved: {}",
            unapproved.listed()
        );
        return Err(Error::invalid("scope", "subset", problem));
    }

    sqlx::query!(
        "UPDATE apps SET scope = $2, updated_at = now() WHERE id = $1",
        id as _,
        narrowing.scope.as_str()
    )
    .execute(&mut *db)
    .await?;
    before.sessions().end(db, EndReason::Revoked, actor).await?;
    before.finish(db, "updated").await
}

pub async fn delete(
    db: &mut PgConnection,
    actor: Actor,
    owner: Option<UserId>,
    id: ApprovalId,
) -> Result<()> {
    let user_id = find(db, owner, id).await?.user_id;
    sessions::lock_user(db, user_id).await?;
    let approval: Approval = records::delete(db, actor, id).await?;
    approval
        .sessions()
        .end(db, EndReason::ApprovalDeleted, actor)
        .await
}

/// Deletes the user's approvals of one client, or of every client if `client_id` is `None`.
pub async fn delete_all_for_user(
    db: &mut PgConnection,
    actor: Actor,
    user_id: UserId,
    client_id: Option<ClientId>,
) -> Result<()> {
    records::ensure_user_exists(db, user_id).await?;
    sessions::lock_user(db, user_id).await?;
    let mut query = select::<Approval>("*");
    query
        .and("user_id = ?", Some(user_id))
        .and("client_id = ?", client_id);
    let approvals: Vec<Approval> = query.0.build_query_as().fetch_all(&mut *db).await?;

    let ids = column(&approvals, |approval| approval.id);
    sqlx::query!("DELETE FROM apps WHERE id = ANY ($1)", &ids as _)
        .execute(&mut *db)
        .await?;
    let events = column(&approvals, |one| (records::deletion_event(one), actor));
    Event::record_all(db, &events).await?;
    let only_client = match &approvals[..] {
        [only] => Some(only.client_id),
        _ => client_id,
    };
    SessionSelector::of_approvals(user_id, ids)
        .at_client(only_client)
        .end(db, EndReason::ApprovalDeleted, actor)
        .await
}
