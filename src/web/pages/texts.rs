//! The pages' words, in Ukrainian and English.

use axum::extract::Request;
use axum::http::HeaderMap;
use axum::http::header::ACCEPT_LANGUAGE;

use crate::base::error::{Error, Reason};
use crate::web::http::headers;

#[derive(Clone, Copy, PartialEq)]
pub enum Language {
    Ukrainian,
    English,
}

impl Language {
    /// `ui_locales` in the query if it names one, else the browser's choice.
    pub fn of_request(request: &Request) -> Self {
        let mut query = url::form_urlencoded::parse(request.uri().query().unwrap_or_default().as_bytes());
        let chosen = query
            .find(|(name, _)| name == "ui_locales")
            .and_then(|(_, tags)| tags.split(' ').find_map(Self::of_tag));
        chosen.unwrap_or_else(|| Self::of_browser(request.headers()))
    }

    pub fn of_browser(headers: &HeaderMap) -> Self {
        let offers = headers::single(headers, ACCEPT_LANGUAGE).unwrap_or_default().split(',');
        let (mut best, mut best_weight) = (Self::Ukrainian, 0.0);
        for (language, weight) in offers.filter_map(Self::of_offer) {
            if weight > best_weight {
                (best, best_weight) = (language, weight);
            }
        }
        best
    }

    /// One item of `Accept-Language`, such as `en-GB;q=0.8`.
    fn of_offer(offer: &str) -> Option<(Self, f32)> {
        let (tag, weight) = offer.split_once(';').unwrap_or((offer, "q=1"));
        let weight = weight.trim().strip_prefix("q=")?.parse().ok()?;
        Some((Self::of_tag(tag.trim())?, weight))
    }

    fn of_tag(tag: &str) -> Option<Self> {
        let primary = tag.split('-').next()?;
        [Self::Ukrainian, Self::English]
            .into_iter()
            .find(|language| language.tag().eq_ignore_ascii_case(primary))
    }

    pub fn pick<T>(self, ukrainian: T, english: T) -> T {
        if self == Self::Ukrainian { ukrainian } else { english }
    }

    pub fn tag(self) -> &'static str {
        self.pick("uk", "en")
    }

    pub fn other(self) -> Self {
        self.pick(Self::English, Self::Ukrainian)
    }

    pub fn texts(self) -> &'static Texts {
        self.pick(&UKRAINIAN, &ENGLISH)
    }
}

/// Keeps each phrase beside its translation, and makes a missing one a compile error.
macro_rules! texts {
    ($($name:ident: $ukrainian:literal, $english:literal;)*) => {
        pub struct Texts { $(pub $name: &'static str),* }
        static UKRAINIAN: Texts = Texts { $($name: $ukrainian),* };
        static ENGLISH: Texts = Texts { $($name: $english),* };
    };
}

texts! {
    language_name: "Українська", "English";
    service: "ЕСОЗ", "eHealth";
    service_in_full: "Електронна система охорони здоров’я", "Ukraine’s electronic health system";
    footer: "Нікому не повідомляйте свій пароль і коди підтвердження.", "Never share your password or your codes with anyone.";
    error: "Помилка", "Error";
    proceed: "Продовжити", "Continue";
    back: "Назад", "Back";
    start_again: "Почати спочатку", "Start again";

    sign_in_title: "Вхід", "Sign in";
    sign_in_for: "Увійдіть, щоб надати доступ:", "Sign in to continue to";
    email: "Електронна пошта", "E-mail address";
    password: "Пароль", "Password";
    sign_in: "Увійти", "Sign in";
    change_password: "Змінити пароль", "Change password";
    change_password_help: "Щоб змінити пароль, спершу введіть пошту й чинний пароль.",
        "To change your password, first enter your e-mail address and the current one.";

    new_password_title: "Новий пароль", "Choose a new password";
    new_password: "Новий пароль", "New password";
    new_password_help: "Від 12 до 256 символів; не один із трьох останніх.", "12 to 256 characters, and none of your last three.";
    password_again: "Повторіть пароль", "Repeat the password";
    save_password: "Зберегти пароль", "Save the password";
    password_expired: "Термін дії вашого пароля минув. Потрібно встановити новий.", "Your password has expired. You need to set a new one.";
    password_changed: "Пароль змінено. Увійдіть із новим паролем.", "Your password is changed. Sign in with the new one.";

    code_title: "Введіть код підтвердження", "Enter your code";
    code: "Код із шести цифр", "Six-digit code";
    code_sent_to: "Ми надіслали SMS із кодом на номер", "We have sent a code by SMS to";
    code_from_app: "Введіть код, який показує ваш застосунок-автентифікатор.", "Enter the code that your authenticator app shows.";
    resend: "Надіслати код ще раз", "Send a new code";
    code_resent: "Новий код надіслано.", "A new code is on its way.";

    factor_title: "Другий фактор", "Second factor";
    factor_why: "Самого пароля замало для доступу до медичних даних. Оберіть, як отримувати коди підтвердження.",
        "A password alone should not open health records. Choose how to get your codes.";
    factor_app: "Застосунок-автентифікатор", "Authenticator app";
    factor_app_help: "Працює без мобільного зв’язку.", "Works without a mobile signal.";
    factor_app_start: "Налаштувати застосунок", "Set up an app";
    factor_sms: "SMS", "SMS";
    phone: "Номер телефону", "Phone number";
    factor_sms_start: "Надіслати код", "Send a code";
    scan_title: "Налаштуйте автентифікатор", "Set up your authenticator";
    scan: "Відскануйте QR-код у застосунку-автентифікаторі.", "Scan this QR code with your authenticator app.";
    qr_code: "QR-код для автентифікатора", "QR code for your authenticator";
    or_type_key: "Або введіть ключ вручну:", "Or type in this key:";
    another_way: "Обрати інший спосіб", "Choose another way";
    factor_enrolled: "Другий фактор налаштовано.", "Your second factor is set up.";
    manage_factor: "Налаштувати або замінити другий фактор", "Set up or replace your second factor";

    person_title: "Від чийого імені ви дієте?", "Whom are you acting for?";
    myself: "Від свого імені", "Myself";
    as_confidant: "Ви — довірена особа", "You are their confidant";

    consent_title: "Надати доступ?", "Allow access?";
    who_asks: "Хто просить доступ", "Who is asking";
    carried_by: "Через медичну інформаційну систему", "Through the medical information system";
    signed_in_as: "Ваш обліковий запис", "Your account";
    acting_for: "Від імені", "On behalf of";
    will_be_able: "Що буде дозволено", "What it will be able to do";
    narrowed: "Ваш статус довіреної особи ще не перевірено, тому доступ обмежено.",
        "You are not yet verified as a confidant, so access is limited.";
    allow: "Дозволити", "Allow";
    deny: "Відхилити", "Deny";

    error_title: "Не вдалося увійти", "You cannot sign in";
    refused_scopes: "Не дозволено:", "Not allowed:";
    for_support: "Для служби підтримки", "For your support team";
    return_to: "Повернутися:", "Return to";

    wrong_password: "Неправильна пошта або пароль.", "The e-mail address or the password is wrong.";
    too_many_logins: "Забагато невдалих спроб. Спробуйте пізніше.", "Too many failed attempts. Try again later.";
    user_blocked: "Обліковий запис заблоковано.", "The account is blocked.";
    login_expired: "Час для входу минув. Увійдіть ще раз.", "This sign-in has expired. Sign in again.";
    foreign_form: "Не вдалося перевірити форму. Дозвольте файли cookie й відкрийте посилання для входу ще раз.",
        "The form could not be verified. Allow cookies, and open the sign-in link again.";
    wrong_code: "Неправильний код.", "That code is wrong.";
    code_expired: "Термін дії коду минув. Надішліть новий.", "That code has expired. Send a new one.";
    tries_spent: "Спроби вичерпано. Надішліть новий код або почніть спочатку.", "No tries are left. Send a new code, or start again.";
    too_many_sms: "Забагато SMS. Зачекайте хвилину.", "Too many SMS. Wait a minute.";
    sms_not_sent: "Не вдалося надіслати SMS. Спробуйте пізніше.", "The SMS could not be sent. Try again later.";
    password_reused: "Новий пароль має відрізнятися від трьох останніх.", "The new password must differ from your last three.";
    password_common: "Цей пароль надто поширений або легко вгадується. Спробуйте кілька не пов’язаних між собою слів.",
        "That password is too common, or too easy to guess. Try a few unrelated words.";
    password_from_address: "Цей пароль надто схожий на вашу електронну пошту. Спробуйте кілька не пов’язаних між собою слів.",
        "That password is too much like your e-mail address. Try a few unrelated words.";
    password_length: "Пароль має містити від 12 до 256 символів.", "The password must be 12 to 256 characters long.";
    passwords_differ: "Паролі не збігаються.", "The two passwords differ.";
    bad_phone: "Введіть номер у форматі +380 і дев’ять цифр.", "Enter the number as +380 and nine digits.";
    fill_in: "Заповніть усі поля.", "Fill in every field.";
    bad_link: "Посилання для входу неповне або містить помилку.", "The sign-in link is incomplete or malformed.";
    client_unknown: "Заклад або застосунок із цього посилання не зареєстровано.", "The organisation or app in this link is not registered.";
    client_blocked: "Цей заклад або застосунок заблоковано.", "This organisation or app is blocked.";
    bad_redirect: "Адресу повернення з цього посилання не зареєстровано.", "The return address in this link is not registered.";
    no_scope: "Немає жодного дозволу, який можна надати.", "There is no permission that could be granted.";
    refused_by_role: "Ваша роль не має всіх запитаних дозволів.", "Your role does not allow everything that was asked for.";
    refused_by_type: "Закладам або застосункам цього типу доступні не всі запитані дозволи.",
        "This type of organisation or app may not have everything that was asked for.";
    refused_by_broker: "Медична інформаційна система не має права передавати ці запити.",
        "The medical information system may not carry these requests.";
    no_relationship: "Не вдалося підтвердити, що ви — довірена особа.", "We cannot confirm that you are this person’s confidant.";
    unavailable: "Сервіс тимчасово недоступний. Спробуйте пізніше.", "The service is unavailable for now. Try again later.";

    demo_title: "Демо: код отримано", "Demo: the code has arrived";
    demo_granted: "Тут мала б бути сторінка МІС. Вона обмінює цей одноразовий код на токени:",
        "This page stands in for an MIS, which would exchange this one-time code for tokens:";
    demo_command: "Щоб зробити це самостійно, виконайте:", "To do that yourself, run:";
    demo_refused_title: "Демо: доступ не надано", "Demo: access was not given";
    demo_refused: "МІС не отримала коду. Відповідь:", "The MIS got no code. The answer was:";
}

impl Texts {
    /// An error in words for the person at the browser.
    pub fn explain(&self, error: &Error) -> &'static str {
        use Reason as R;
        match error.reason {
            R::WrongPassword => self.wrong_password,
            R::TooManyLogins => self.too_many_logins,
            R::UserBlocked => self.user_blocked,
            R::TokenInvalid | R::WrongStep | R::NothingToSend => self.login_expired,
            R::ForeignForm => self.foreign_form,
            R::OtpInvalid => self.wrong_code,
            R::OtpExpired => self.code_expired,
            R::OtpAttemptsSpent => self.tries_spent,
            R::OtpTimeout => self.too_many_sms,
            R::SmsNotSent => self.sms_not_sent,
            R::PasswordReused => self.password_reused,
            R::PasswordCommon => self.password_common,
            R::PasswordFromAddress => self.password_from_address,
            R::ClientUnknown | R::LoginClientUnknown => self.client_unknown,
            R::ClientBlocked => self.client_blocked,
            R::RedirectNotRegistered => self.bad_redirect,
            R::ScopeEmpty => self.no_scope,
            R::RoleScopeMissing => self.refused_by_role,
            R::ClientTypeScopeMissing => self.refused_by_type,
            R::BrokerScopeMissing | R::BrokerBlocked | R::BrokerNotConfigured | R::NotABroker => {
                self.refused_by_broker
            }
            R::RelationshipUnconfirmed => self.no_relationship,
            _ if !error.is_refusal() => self.unavailable,
            _ => match error.invalid_fields().first().map(|invalid| (invalid.field.as_str(), invalid.rule)) {
                Some(("password", "length")) => self.password_length,
                Some(("password_again", _)) => self.passwords_differ,
                Some(("factor", _)) => self.bad_phone,
                Some(("email" | "password" | "otp", _)) => self.fill_in,
                _ => self.bad_link,
            },
        }
    }
}
