//! `prompt=none`: a code if the user need be asked nothing, or else the reason why they must be.

use super::answer::Answer;
use super::consent;
use super::flow::Flow;
use crate::base::error::{Reason, Result};
use crate::domain::login::PendingLogin;

/// `resumed` is the login of whoever has stayed signed in, if that will do for this link.
pub async fn answer(flow: &Flow, resumed: Option<PendingLogin>) -> Result<Answer> {
    let pending = resumed.ok_or(Reason::LoginRequired)?;
    let answer = without_asking(flow, &pending).await;
    if answer.is_err() {
        pending
            .spend(&mut *flow.app().pool.acquire().await?)
            .await?;
    }
    answer
}

async fn without_asking(flow: &Flow, pending: &PendingLogin) -> Result<Answer> {
    let wards = consent::wards(&mut *flow.app().pool.acquire().await?, flow, pending).await?;
    Reason::ChoiceRequired.when(!wards.is_empty())?;
    Ok(consent::allow_as_before(flow, pending, None)
        .await?
        .ok_or(Reason::ConsentRequired)?)
}
