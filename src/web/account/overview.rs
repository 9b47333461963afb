//! The account page. Everything on it is looked up from the id of the signed-in user.

use askama::Template;
use axum::response::Response;

use crate::app::App;
use crate::base::error::Result;
use crate::base::ids::{SessionId, UserId};
use crate::domain::approvals::{self, Approval};
use crate::domain::people::confidants::Confidant;
use crate::domain::people::factors::passkeys::{self, Passkey};
use crate::domain::people::factors::{self, Credential, recovery_codes};
use crate::domain::people::users::{self, Account};
use crate::domain::sessions::{self, BrowserSession, OwnSession};
use crate::domain::store::audit::{self, PastLogin};
use crate::web::ui::layout::Layout;
use crate::web::ui::wording::account::AccountWording;
use crate::web::ui::wording::scopes::{self, Group};

/// How many entries of a list are shown before the rest are collapsed.
const MAX_EXPANDED: usize = 5;
/// An account that a program uses can have any number.
const MAX_APPROVALS: usize = 100;

#[derive(Template)]
#[template(path = "account/overview.html")]
struct AccountPage<'a> {
    layout: Layout,
    wording: AccountWording,
    account: &'a Account,
    name: String,
    this_session: SessionId,
    approvals: Vec<Approval>,
    confidants: Vec<Confidant>,
    sessions: Vec<OwnSession>,
    factor: Option<Credential>,
    passkeys: Vec<Passkey>,
    codes_left: i64,
    logins: Vec<PastLogin>,
}

impl AccountPage<'_> {
    fn approved_by(&self, user_id: &UserId) -> Vec<&Approval> {
        self.approvals
            .iter()
            .filter(|approval| approval.applicant_user_id == *user_id)
            .collect()
    }

    fn permissions(&self, approval: &Approval) -> Vec<Group> {
        scopes::describe(self.layout.t, &approval.scope)
    }

    fn has_only_a_signature(&self) -> bool {
        self.account.password.is_none() && self.passkeys.is_empty()
    }

    fn may_have_more_sessions(&self) -> bool {
        let client_sessions = self
            .sessions
            .iter()
            .filter(|session| session.client_name.is_some());
        client_sessions.count() == sessions::MAX_OWN_SESSIONS
    }
}

pub async fn show(app: &App, layout: Layout, browser: &BrowserSession) -> Result<Response> {
    let db = &mut *app.pool.acquire().await?;
    let user_id = browser.user_id;
    let account = &Account::require(db, user_id).await?;
    let now = app.now();

    let approvals = approvals::with_live_scopes(db, user_id, now, MAX_APPROVALS).await?;
    let applicants = approvals.iter().map(|approval| approval.applicant_user_id);
    let other_applicants: Vec<UserId> = applicants.filter(|id| *id != user_id).collect();
    let page = AccountPage {
        wording: AccountWording::new(layout.t, &layout.brand, now),
        layout,
        account,
        name: users::shown_name(db, user_id).await?,
        this_session: browser.id,
        approvals,
        confidants: app
            .confidants
            .of_patient(db, account.subject(), &other_applicants)
            .await?,
        sessions: sessions::list_own(db, &app.logins.browsers, user_id, now).await?,
        factor: factors::active(db, user_id)
            .await?
            .and_then(|factor| factor.credential),
        passkeys: passkeys::all_for_user(db, user_id).await?,
        codes_left: recovery_codes::count_unused(db, user_id).await?,
        logins: audit::recent_logins(db, user_id).await?,
    };
    Ok(page.layout.show(&page))
}
