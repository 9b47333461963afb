//! What each mail says, in Ukrainian and English.

use crate::base::i18n::Language;
use crate::domain::people::outbox::MailKind;

pub struct Words {
    pub subject: &'static str,
    pub lead: &'static str,
    /// The link's label; empty in a notice.
    pub action: &'static str,
    pub advice: &'static str,
}

pub struct Labels {
    pub account: &'static str,
    pub time: &'static str,
    pub or_copy: &'static str,
    pub help: &'static str,
}

pub fn labels(language: Language) -> Labels {
    let t = |ukrainian, english| language.pick(ukrainian, english);
    Labels {
        account: t("Обліковий запис", "Account"),
        time: t("Час", "Time"),
        or_copy: t(
            "Або скопіюйте це посилання у браузер:",
            "Or copy this link into your browser:",
        ),
        help: t("Служба підтримки", "Get help"),
    }
}

pub fn of(kind: MailKind, language: Language) -> Words {
    let t = |ukrainian, english| language.pick(ukrainian, english);
    let notice = |subject, lead| Words {
        subject,
        lead,
        action: "",
        advice: t(
            "Якщо це зробили ви або адміністратор на ваше прохання, нічого робити не потрібно. Якщо ні, натисніть \
             «Забули пароль?» на сторінці входу й одразу повідомте службу підтримки.",
            "If this was you, or an administrator whom you asked, there is nothing to do. If not, use “Forgot your \
             password?” on the sign-in page, and tell your support team at once.",
        ),
    };
    match kind {
        MailKind::Recovery => Words {
            subject: t("Відновлення пароля", "Reset your password"),
            lead: t(
                "Ми отримали запит на новий пароль для вашого облікового запису. Посилання діє 30 хвилин.",
                "We have been asked for a new password for your account. The link works for 30 minutes.",
            ),
            action: t("Обрати новий пароль", "Choose a new password"),
            advice: t(
                "Якщо це були не ви, не зважайте на цей лист: пароль залишиться без змін. Нікому його не пересилайте.",
                "If that was not you, ignore this mail: your password stays as it is. Do not forward it to anyone.",
            ),
        },
        MailKind::Invitation => Words {
            subject: t(
                "Запрошення: оберіть пароль",
                "Invitation: choose your password",
            ),
            lead: t(
                "Адміністратор запрошує вас обрати пароль для свого облікового запису. Посилання діє 7 днів.",
                "An administrator invites you to choose a password for your account. The link works for 7 days.",
            ),
            action: t("Обрати пароль", "Choose a password"),
            advice: t(
                "Потім увійдіть через свою медичну інформаційну систему або застосунок. Нікому не пересилайте цей лист.",
                "Then sign in from your medical information system or app. Do not forward this mail to anyone.",
            ),
        },
        MailKind::PasswordChanged => notice(
            t("Встановлено новий пароль", "A new password was set"),
            t(
                "Для вашого облікового запису встановлено новий пароль. Усі попередні сеанси завершено.",
                "A new password was set for your account. All of its earlier sessions have ended.",
            ),
        ),
        MailKind::FactorChanged => notice(
            t("Змінено другий фактор", "Your second factor was changed"),
            t(
                "Другий фактор вашого облікового запису налаштовано, замінено, скинуто або вимкнено.",
                "The second factor of your account was set up, replaced, reset or turned off.",
            ),
        ),
        MailKind::PasskeyAdded => notice(
            t("Додано ключ доступу", "A passkey was added"),
            t(
                "До вашого облікового запису додано ключ доступу. З ним можна входити без пароля.",
                "A passkey was added to your account. It can sign in without the password.",
            ),
        ),
        MailKind::PasskeyRemoved => notice(
            t("Вилучено ключ доступу", "A passkey was removed"),
            t(
                "З вашого облікового запису вилучено ключ доступу. Входити з ним більше не можна.",
                "A passkey was removed from your account. It can no longer sign in.",
            ),
        ),
        MailKind::RecoveryCodeUsed => notice(
            t("Використано резервний код", "A recovery code was used"),
            t(
                "У ваш обліковий запис увійшли з паролем і резервним кодом замість другого фактора.",
                "Someone signed in to your account with its password, and a recovery code in place of the second factor.",
            ),
        ),
        MailKind::RecoveryCodesRenewed => notice(
            t("Нові резервні коди", "New recovery codes were made"),
            t(
                "Для вашого облікового запису створено нові резервні коди. Попередні більше не діють.",
                "New recovery codes were made for your account. The earlier ones no longer work.",
            ),
        ),
    }
}
