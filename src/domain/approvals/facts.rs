//! What the database holds about a batch of consents, read in a fixed number of queries.

use sqlx::PgConnection;

use super::consent::Consent;
use crate::base::error::Result;
use crate::base::ids::SessionId;
use crate::base::scope::Scopes;
use crate::domain::openid::LoginBrowser;
use crate::domain::people::confidants::{Confidants, Standing};
use crate::domain::roles;
use crate::domain::sessions::{self, Authentication};
use crate::domain::store::batch::column;
use crate::domain::tokens::identity_scopes::OPENID;

pub(super) struct ConsentFacts {
    pub is_login_alive: bool,
    pub role_scopes: Scopes,
    pub standing: Option<Standing>,
    /// Read only if `openid` is asked for, or the client is an administrators'.
    pub authentication: Option<Authentication>,
    /// Read only if `openid` is asked for.
    pub browser: Option<LoginBrowser>,
}

impl ConsentFacts {
    pub async fn read_all(
        db: &mut PgConnection,
        confidants: &Confidants,
        consents: &[Consent<'_>],
    ) -> Result<Vec<Self>> {
        let logins_where = |is_wanted: fn(&Consent) -> bool| -> Vec<SessionId> {
            let wanted = consents.iter().filter(|consent| is_wanted(consent));
            wanted.map(|consent| consent.login_session_id).collect()
        };
        let live_logins = sessions::alive_among(db, &logins_where(|_| true)).await?;
        let role_holders = column(consents, |consent| {
            (consent.subject.user_id, consent.client_id())
        });
        let role_scopes = roles::scopes_of_each(db, &role_holders).await?;
        let subjects = column(consents, |consent| consent.subject);
        let standings = confidants.standing_of_each(db, &subjects).await?;
        let with_proof =
            logins_where(|consent| asks_for_openid(consent) || consent.destination.client.is_admin);
        let authentications = Authentication::of_sessions(db, &with_proof).await?;
        let browsers = LoginBrowser::of_logins(db, &logins_where(asks_for_openid)).await?;

        let mut all_facts = Vec::with_capacity(consents.len());
        for ((consent, role_scopes), standing) in consents.iter().zip(role_scopes).zip(standings) {
            let login_id = &consent.login_session_id;
            all_facts.push(Self {
                is_login_alive: live_logins.contains(login_id),
                role_scopes,
                standing,
                authentication: authentications.get(login_id).copied(),
                browser: browsers.get(login_id).copied(),
            });
        }
        Ok(all_facts)
    }
}

fn asks_for_openid(consent: &Consent) -> bool {
    let scope = consent.request.scope.as_ref();
    scope.is_some_and(|scope| scope.contains(OPENID))
}
