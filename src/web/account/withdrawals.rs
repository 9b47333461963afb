//! The account page's buttons. Each only takes access away, so none needs a fresh proof.

use crate::base::error::{Reason, Result};
use crate::base::ids::{ApprovalId, SessionId};
use crate::base::input::{Input, Object, input};
use crate::domain::approvals;
use crate::domain::sessions::{self, EndReason, SessionSelector};
use crate::domain::store::audit::Actor;
use crate::web::ui::note::Note;
use crate::web::ui::screen::{Outcome, View};
use crate::web::ui::visit::Visit;

input! {
    struct Buttons { revoke: Option<ApprovalId>, end_session: Option<SessionId>, end_all_sessions: Option<bool> }
}

pub enum Withdrawal {
    Approval(ApprovalId),
    Session(SessionId),
    AllSessions,
}

impl Withdrawal {
    /// `None` for any other form.
    pub fn of(form: &Object) -> Result<Option<Self>> {
        let Buttons {
            revoke,
            end_session,
            end_all_sessions,
        } = Buttons::read(form)?;
        let all = (end_all_sessions == Some(true)).then_some(Self::AllSessions);
        Ok(revoke
            .map(Self::Approval)
            .or(end_session.map(Self::Session))
            .or(all))
    }

    pub async fn make(self, visit: &Visit) -> Outcome {
        let note = match self.commit(visit).await {
            Ok(news) => Note::news(news),
            Err(error) => Note::of(visit.layout.t, &error),
        };
        View::Done.show(note)
    }

    async fn commit(self, visit: &Visit) -> Result<&'static str> {
        let browser = visit.signed_in().await?.ok_or(Reason::TokenInvalid)?;
        let (user_id, actor, t) = (
            browser.user_id,
            Actor::User(browser.user_id),
            visit.layout.t,
        );
        let mut db = visit.app.pool.begin().await?;
        let news = match self {
            Self::Approval(id) => {
                approvals::delete(&mut db, actor, Some(user_id), id).await?;
                t.revoked
            }
            Self::Session(id) => {
                sessions::end_own(&mut db, user_id, id).await?;
                if id == browser.id {
                    t.signed_out
                } else {
                    t.session_ended
                }
            }
            Self::AllSessions => {
                SessionSelector::involving_user(user_id)
                    .end(&mut db, EndReason::Logout, actor)
                    .await?;
                t.signed_out_everywhere
            }
        };
        db.commit().await?;
        Ok(news)
    }
}
