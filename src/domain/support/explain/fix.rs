//! The smallest change that lifts an obstacle.

use uuid::Uuid;

use crate::base::i18n::Language;
use crate::base::ids::ConnectionId;
use crate::base::scope::Scopes;
use crate::domain::clients::ClientProfile;
use crate::domain::roles::Role;

#[derive(Clone)]
pub struct Named {
    pub id: Uuid,
    pub name: String,
}

impl From<&ClientProfile> for Named {
    fn from(client: &ClientProfile) -> Self {
        Self {
            id: client.id.into(),
            name: client.name.clone(),
        }
    }
}

pub enum Fix {
    AddGatewayRule,
    UnblockUser(Named),
    UnblockClient(Named),
    Connect {
        client: Named,
        consumer: Option<Named>,
    },
    RegisterRedirect {
        connection_id: ConnectionId,
        consumer: String,
        nearest: String,
    },
    /// No connection could have this URI.
    SendAnotherRedirect {
        problem: String,
    },
    NameAnMis,
    RetypeAsMis(Named),
    AddBrokerScopes {
        mis: Named,
        scopes: Scopes,
    },
    /// `role` has all of `scopes`, if any role does.
    GiveRole {
        role: Option<Named>,
        scopes: Scopes,
    },
    AddTypeScopes {
        client_type: Named,
        scopes: Scopes,
    },
    ShareAScope,
}

impl Fix {
    /// Of the roles that have all that is `missing`, the one that is most at home at the client, then the narrowest.
    pub(super) fn give_role(roles: &[Role], missing: &Scopes, of_type: &Scopes) -> Self {
        let enough = roles
            .iter()
            .filter(|role| role.scope.must_cover(missing).is_ok());
        let best = enough.min_by_key(|role| {
            (
                role.scope.without(of_type).iter().count(),
                role.scope.iter().count(),
            )
        });
        let role = best.map(|role| Named {
            id: role.id.into(),
            name: role.name.clone(),
        });
        Self::GiveRole {
            role,
            scopes: missing.clone(),
        }
    }

    pub fn in_words(&self, language: Language) -> String {
        let (ukrainian, english) = match self {
            Self::AddGatewayRule => (
                "Перевірте метод і шлях або додайте для них правило до gateway-config.yaml".into(),
                "Check the method and the path, or add a rule for them to gateway-config.yaml"
                    .into(),
            ),
            Self::UnblockUser(Named { name, .. }) | Self::UnblockClient(Named { name, .. }) => {
                (format!("Розблокуйте {name}"), format!("Unblock {name}"))
            }
            Self::Connect {
                client: Named { name, .. },
                consumer: Some(Named { name: consumer, .. }),
            } => (
                format!("Підключіть {name} до {consumer}"),
                format!("Connect {name} to {consumer}"),
            ),
            Self::Connect {
                client: Named { name, .. },
                consumer: None,
            } => (
                format!("Створіть підключення для {name}"),
                format!("Give {name} a connection"),
            ),
            Self::RegisterRedirect {
                consumer, nearest, ..
            } => (
                format!("Надсилайте {nearest} або додайте цю адресу до підключення з {consumer}"),
                format!(
                    "Send {nearest} instead, or register this URI on the connection with {consumer}"
                ),
            ),
            Self::SendAnotherRedirect { problem } => (
                format!("Надсилайте іншу адресу, бо цю не можна зареєструвати ({problem})"),
                format!("Send another URI, as this one cannot be registered: {problem}"),
            ),
            Self::NameAnMis => (
                "Цей виклик потребує ключа МІС. Укажіть, яка МІС його здійснює".into(),
                "This call needs the API key of an MIS. Name that MIS in consumer_id".into(),
            ),
            Self::RetypeAsMis(Named { name, .. }) => (
                format!("{name} не є МІС. Використайте ключ МІС або змініть тип цього клієнта"),
                format!(
                    "{name} is no MIS. Use the key of one, or give it a type with validate_broker_scopes"
                ),
            ),
            Self::AddBrokerScopes {
                mis: Named { name, .. },
                scopes,
            } if scopes.is_empty() => (
                format!("Надайте {name} хоча б один брокерський дозвіл"),
                format!("Give {name} at least one scope in broker_scopes"),
            ),
            Self::AddBrokerScopes {
                mis: Named { name, .. },
                scopes,
            } => (
                format!("Додайте {} до брокерських дозволів {name}", scopes.listed()),
                format!("Add {} to the broker_scopes of {name}", scopes.listed()),
            ),
            Self::GiveRole {
                role: Some(Named { name, .. }),
                scopes,
            } => (
                format!(
                    "Надайте користувачеві тут роль {name} або іншу, що має {}",
                    scopes.listed()
                ),
                format!(
                    "Give the user the role {name} at this client, or another that has {}",
                    scopes.listed()
                ),
            ),
            Self::GiveRole { role: None, scopes } => (
                format!(
                    "Жодна роль не має всього: {}. Надайте кілька ролей або доповніть одну",
                    scopes.listed()
                ),
                format!(
                    "No one role has {}. Give the user several, or add to one of theirs",
                    scopes.listed()
                ),
            ),
            Self::AddTypeScopes {
                client_type: Named { name, .. },
                scopes,
            } => (
                format!("Додайте {} до типу клієнта {name}", scopes.listed()),
                format!("Add {} to the client type {name}", scopes.listed()),
            ),
            Self::ShareAScope => (
                "Надайте користувачеві роль із дозволом, який мають і тип клієнта, і МІС".into(),
                "Give the user a role with a scope that the client's type and the MIS allow too"
                    .into(),
            ),
        };
        language.pick(ukrainian, english)
    }
}
