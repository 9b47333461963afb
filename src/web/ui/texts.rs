//! The pages' words, in Ukrainian and English.

/// Keeps each phrase beside its translation, and makes a missing one a compile error.
macro_rules! texts {
    ($($name:ident: $ukrainian:literal, $english:literal;)*) => {
        pub struct Texts { $(pub $name: &'static str),* }
        static UKRAINIAN: Texts = Texts { $($name: $ukrainian),* };
        static ENGLISH: Texts = Texts { $($name: $english),* };

        impl Texts {
            pub fn of(language: $crate::base::i18n::Language) -> &'static Self {
                language.pick(&UKRAINIAN, &ENGLISH)
            }
        }
    };
}

pub(crate) use texts;

texts! {
    language_name: "Українська", "English";
    get_help: "Служба підтримки", "Get help";
    service_in_full: "Електронна система охорони здоров’я", "Ukraine’s electronic health system";
    footer: "Нікому не повідомляйте свій пароль і коди підтвердження.", "Never share your password or your codes with anyone.";
    error: "Помилка", "Error";
    proceed: "Продовжити", "Continue";
    back: "Назад", "Back";
    start_again: "Почати спочатку", "Start again";

    sign_in_title: "Вхід", "Sign in";
    sign_in_for: "Увійдіть, щоб надати доступ:", "Sign in to continue to";
    sign_in_for_console: "Увійдіть до консолі адміністратора.", "Sign in to the administrators’ console.";
    not_an_administrator: "Консоль лише для адміністраторів, а ваш обліковий запис не має такої ролі.",
        "The console is for administrators, and your account has no such role.";
    sign_in_for_account: "Увійдіть, щоб переглянути свій обліковий запис.", "Sign in to see your account.";
    confirm_title: "Підтвердьте, що це ви", "Confirm that it is you";
    confirm_why: "Перед цією зміною потрібно увійти ще раз.", "Sign in once more before this change.";
    email: "Електронна пошта", "E-mail address";
    password: "Пароль", "Password";
    show_password: "Показати пароль", "Show password";
    sign_in: "Увійти", "Sign in";
    remember: "Не виходити із системи", "Stay signed in";
    remember_help: "Лише на комп’ютері, яким користуєтеся тільки ви.", "Only on a computer that no one else uses.";
    signed_in: "Ви увійшли як", "Signed in as";
    not_you: "Це не ви?", "Not you?";
    signed_out: "Ви вийшли із системи в цьому браузері.", "You are signed out of this browser.";
    change_password: "Змінити пароль", "Change password";
    change_password_help: "Щоб змінити пароль, спершу введіть пошту й чинний пароль.",
        "To change your password, first enter your e-mail address and the current one.";

    new_password_title: "Новий пароль", "Choose a new password";
    new_password: "Новий пароль", "New password";
    new_password_help: "Від 12 до 256 символів. Добре підходять кілька не пов’язаних між собою слів.",
        "12 to 256 characters. A few unrelated words make a good one.";
    not_last_three: "Три останні паролі не підійдуть.", "It cannot be one of your last three.";
    first_password_title: "Оберіть пароль", "Choose your password";
    password_again: "Повторіть пароль", "Repeat the password";
    save_password: "Зберегти пароль", "Save the password";
    password_expired: "Термін дії вашого пароля минув. Потрібно встановити новий.", "Your password has expired. You need to set a new one.";
    password_changed: "Пароль змінено. Увійдіть із новим паролем.", "Your password is changed. Sign in with the new one.";

    forgot_password: "Забули пароль?", "Forgot your password?";
    recover_title: "Відновлення пароля", "Reset your password";
    recover_how: "Введіть електронну пошту, з якою ви входите. Ми надішлемо на неї посилання.",
        "Enter the e-mail address that you sign in with. We will send a link to it.";
    send_link: "Надіслати посилання", "Send the link";
    link_sent: "Якщо обліковий запис із такою поштою існує, ми надіслали на неї посилання. Воно діє 30 хвилин.",
        "If an account has that address, we have sent a link to it. It works for 30 minutes.";
    no_mail_yet: "Немає листа? Зачекайте кілька хвилин і перевірте теку «Спам».",
        "No mail? Wait a few minutes, and look in your spam folder.";
    ask_administrator: "Цей сервіс не надсилає листів. Попросіть адміністратора або службу підтримки дати вам посилання для нового пароля.",
        "This service sends no mail. Ask your administrator or your support team for a link to choose a new password.";
    back_to_sign_in: "Повернутися до входу", "Back to sign-in";
    password_saved_title: "Готово", "All set";
    password_saved: "Пароль збережено.", "Your password is saved.";

    code_title: "Введіть код підтвердження", "Enter your code";
    code: "Код із шести цифр", "Six-digit code";
    code_sent_to: "Ми надіслали SMS із кодом на номер", "We have sent a code by SMS to";
    code_from_app: "Введіть код, який показує ваш застосунок-автентифікатор.", "Enter the code that your authenticator app shows.";
    resend: "Надіслати код ще раз", "Send a new code";
    code_resent: "Новий код надіслано.", "A new code is on its way.";

    factor_title: "Другий фактор", "Second factor";
    factor_why: "Самого пароля замало для доступу до медичних даних. Оберіть, як ще підтверджувати, що це ви.",
        "A password alone should not open health records. Choose how else to show that it is you.";
    factor_app: "Застосунок-автентифікатор", "Authenticator app";
    factor_app_help: "Працює без мобільного зв’язку.", "Works without a mobile signal.";
    factor_app_start: "Налаштувати застосунок", "Set up an app";
    factor_sms: "SMS", "SMS";
    phone: "Номер телефону", "Phone number";
    factor_sms_start: "Надіслати код", "Send a code";
    scan_title: "Налаштуйте автентифікатор", "Set up your authenticator";
    scan: "Відскануйте QR-код у застосунку-автентифікаторі.", "Scan this QR code with your authenticator app.";
    qr_code: "QR-код для автентифікатора", "QR code for your authenticator";
    open_app: "Відкрити автентифікатор на цьому пристрої", "Open the authenticator on this device";
    or_type_key: "Або введіть ключ вручну:", "Or type in this key:";
    another_way: "Обрати інший спосіб", "Choose another way";
    keep_factor: "Продовжити без змін", "Continue without changes";
    factor_enrolled: "Другий фактор налаштовано.", "Your second factor is set up.";
    manage_factor: "Налаштувати або замінити другий фактор", "Set up or replace your second factor";

    passkeys_title: "Ключі доступу", "Passkeys";
    passkeys_why: "З ключем доступу ви входите без пароля й кодів: за відбитком пальця, обличчям або PIN-кодом свого пристрою.",
        "A passkey signs you in with no password and no code: by your fingerprint, your face or your device’s PIN.";
    first_passkey: "Відтоді самого пароля буде замало для входу. Якщо ваша система сама запитує пароль, налаштуйте також застосунок або SMS.",
        "From then on, your password alone will not be enough. If your system asks for the password itself, set up an app or SMS too.";
    no_passkeys: "Немає", "None";
    add_passkey: "Додати ключ доступу", "Add a passkey";
    manage_passkeys: "Додати або вилучити", "Add or remove passkeys";
    passkey_name: "Назва (необов’язково)", "Name (optional)";
    passkey_name_help: "Наприклад, «Робочий телефон». Не створюйте ключ на спільному комп’ютері.",
        "Such as “Work phone”. Do not make a passkey on a shared computer.";
    create_passkey: "Створити ключ доступу", "Create the passkey";
    added_at: "Додано", "Added";
    never_used: "Ще не використано", "Not used yet";
    remove: "Вилучити", "Remove";
    passkey_added: "Ключ доступу додано.", "Your passkey is added.";
    passkey_removed: "Ключ доступу вилучено. Видаліть його також зі свого пристрою.", "The passkey is removed. Delete it from your device too.";
    sign_in_with_passkey: "Увійти з ключем доступу", "Sign in with a passkey";
    passkey_after_password: "Пароль правильний. Тепер потрібен ваш ключ доступу.", "The password is right. Now your passkey is needed.";
    use_passkey: "Скористатися ключем доступу", "Use your passkey";
    lost_passkey: "Немає доступу до ключа?", "Cannot use your passkey?";
    passkey_needs: "Для ключів доступу потрібні сучасний браузер, JavaScript і адреса", "Passkeys need a recent browser, JavaScript, and the address";
    passkey_not_given: "Пристрій не надав ключа доступу. Спробуйте ще раз або оберіть інший спосіб.",
        "Your device gave no passkey. Try again, or choose another way.";
    passkey_exists: "На цьому пристрої вже є ключ доступу до вашого облікового запису.", "This device has a passkey for your account already.";
    passkey_refused: "Ключ доступу не прийнято. Можливо, його вилучено. Спробуйте ще раз або оберіть інший спосіб.",
        "The passkey was not accepted. It may have been removed. Try again, or choose another way.";
    too_many_passkeys: "Можна мати щонайбільше 20 ключів доступу. Спершу вилучіть один.", "You can have at most 20 passkeys. Remove one first.";
    passkey_name_length: "Назва може містити щонайбільше 64 символи.", "The name can be at most 64 characters long.";
    passkeys_not_set_up: "Ключі доступу зараз не працюють у цьому сервісі. Повідомте службу підтримки.",
        "Passkeys do not work with this service for now. Tell your support team.";

    lost_phone: "Загубили телефон?", "Lost your phone?";
    lost_phone_title: "Введіть резервний код", "Enter a recovery code";
    lost_phone_how: "Ви отримали ці коди, коли налаштовували другий фактор або ключ доступу. Кожен діє один раз.",
        "You were given these codes when you set up your second factor or passkey. Each works once.";
    recovery_code: "Резервний код із 24 цифр", "Recovery code, 24 digits";
    no_codes: "Немає кодів? Адміністратор може скинути ваш другий фактор.", "No codes? An administrator can reset your second factor.";
    recovery_code_used: "Код прийнято. Якщо телефон втрачено, налаштуйте новий зараз.",
        "The code is accepted. If your phone is gone, set up a new one now.";
    codes_title: "Резервні коди", "Recovery codes";
    codes_left: "Невикористаних:", "Unused:";
    renew_codes_help: "Нові коди замінять усі попередні.", "New codes replace all earlier ones.";
    renew_codes: "Створити нові коди", "Make new codes";
    codes_renewed: "Попередні резервні коди більше не діють.", "Your earlier recovery codes no longer work.";
    save_codes_title: "Спершу збережіть резервні коди", "First, save your recovery codes";
    save_codes: "Надрукуйте або запишіть їх і тримайте окремо від телефона. Якщо ви його втратите, кожен код один раз замінить його. Потім ви їх більше не побачите.",
        "Print them or write them down, and keep them apart from your phone. If you lose it, each code stands in for it once. You will not see them again afterwards.";
    codes_saved: "Коди збережено", "I have saved them";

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

    account_title: "Мій обліковий запис", "My account";
    back_to_account: "Повернутися до облікового запису", "Back to my account";
    sign_out_here: "Вийти в цьому браузері", "Sign out of this browser";
    more: "Показати ще", "Show more";
    just_now: "щойно", "just now";
    minutes_ago: "{} хв тому", "{} min ago";
    hours_ago: "{} год тому", "{} h ago";
    already_gone: "Цього вже немає у вашому обліковому записі.", "That is no longer in your account.";

    approvals_title: "Хто має мій дозвіл", "Who has my approval";
    no_approvals: "Ви не надали доступу жодному закладу чи застосунку.", "You have approved no organisation or app.";
    approved_at: "Дозволено", "Approved";
    is_able: "Що дозволено", "What it can do";
    revoke: "Відкликати", "Revoke";
    revoked: "Дозвіл відкликано. Доступ припинено.", "The approval is revoked. Its access has ended.";

    sessions_title: "Де виконано вхід", "Where I am signed in";
    this_browser: "Цей браузер", "This browser";
    another_browser: "Інший браузер", "Another browser";
    through: "Через", "Through";
    acting_as_confidant: "Як довірена особа", "As a confidant";
    unknown_device: "Невідомий пристрій", "Unknown device";
    last_used: "Востаннє:", "Last used";
    more_sessions: "Давніші сеанси не показано.", "Older sessions are not shown.";
    sign_out: "Вийти", "Sign out";
    sign_out_everywhere: "Вийти всюди", "Sign out everywhere";
    session_ended: "Сеанс завершено.", "That session has ended.";
    signed_out_everywhere: "Усі ваші сеанси завершено.", "You are signed out everywhere.";

    credentials_title: "Як я входжу", "How I sign in";
    app_or_sms: "Застосунок або SMS", "App or SMS";
    set_at: "Встановлено", "Set";
    not_set_up: "Не налаштовано", "Not set up";
    set_up_factor: "Налаштувати", "Set up a factor";
    replace_factor: "Замінити", "Replace the factor";

    confidants_title: "Хто може діяти від мого імені", "Who may act for me";
    no_confidants: "Ніхто.", "No one.";
    verified_confidant: "Довірена особа", "Your confidant";
    unverified_confidant: "Довірена особа, яку ще не перевірено: доступ обмежено", "Your confidant, not yet verified: access is limited";
    former_confidant: "Більше не може діяти від вашого імені", "May no longer act for you";
    approved_nothing: "Не надано жодного дозволу від вашого імені.", "Has approved nothing for you.";

    logins_title: "Останні входи", "Recent sign-ins";
    logins_help: "Якщо якийсь вхід зробили не ви, змініть пароль і повідомте службу підтримки.",
        "If one of these was not you, change your password and tell your support team.";
    by_password: "Вхід із паролем", "Signed in with the password";
    by_passkey: "Вхід із ключем доступу", "Signed in with a passkey";
    by_signature: "Вхід з електронним підписом", "Signed in with an electronic signature";
    by_staying: "Вхід без пароля: браузер вас пам’ятав", "Signed in with no password: the browser remembered you";
    by_voucher: "Вхід через інший сервіс", "Signed in through another service";
    failed_by_password: "Невдала спроба: неправильний пароль", "Failed: wrong password";
    failed_by_code: "Невдала спроба: неправильний код", "Failed: wrong code";
    failed_by_passkey: "Невдала спроба: ключ доступу не прийнято", "Failed: the passkey was not accepted";
    failed_without_passkey: "Невдала спроба: правильний пароль без ключа доступу", "Failed: the right password, but no passkey";
    failed_otherwise: "У вході відмовлено", "Refused";

    error_title: "Не вдалося увійти", "You cannot sign in";
    refused_scopes: "Не дозволено:", "Not allowed:";
    request_id: "Якщо звертатиметеся до підтримки, назвіть ідентифікатор запиту:", "If you ask for help, quote this request id:";
    for_support: "Для служби підтримки", "For your support team";
    try_again: "Спробувати ще раз", "Try again";
    go_back_to_app: "Поверніться до своєї системи або застосунку й почніть вхід звідти. Якщо помилка повториться, передайте службі підтримки дані нижче.",
        "Go back to your system or app, and sign in from there. If this happens again, give your support team the details below.";
    sign_out_title: "Вийти із системи?", "Sign out?";
    sign_out_why: "Ви вийдете із системи в цьому браузері, а також із застосунків, які підтримують спільний вихід.", "You will be signed out of this browser, and of the apps that sign out with it.";
    do_not_sign_out: "Не виходити", "Stay signed in";
    signed_out_title: "Ви вийшли із системи", "You are signed out";
    may_close_tab: "У цьому браузері ніхто не ввійшов. Цю вкладку можна закрити.", "No one is signed in to this browser. You can close this tab.";
    no_way_back: "Посилання застосунку містить помилку, тому ми не можемо повернути вас до нього.", "The app’s link has a mistake in it, so we cannot take you back there.";
    returning_title: "Повертаємо вас до застосунку", "Taking you back to the app";
    another_user: "Застосунок очікує на іншого користувача. Почніть спочатку й увійдіть тим самим обліковим записом, що й раніше.", "The app expects another user. Start again, and sign in to the same account as before.";
    return_to: "Повернутися:", "Return to";

    wrong_password: "Неправильна пошта або пароль.", "The e-mail address or the password is wrong.";
    too_many_logins: "Забагато невдалих спроб.", "Too many failed attempts.";
    wait: "Спробуйте знову за {} хв.", "Try again in {} min.";
    user_blocked: "Обліковий запис заблоковано.", "The account is blocked.";
    login_expired: "Час для входу минув. Увійдіть ще раз.", "This sign-in has expired. Sign in again.";
    login_over: "Цей вхід уже завершено або його час минув. Щоб продовжити, увійдіть ще раз.",
        "That sign-in is finished, or has expired. To go on, sign in again.";
    foreign_form: "Не вдалося перевірити форму. Спробуйте ще раз. Якщо це повториться, дозвольте файли cookie.",
        "The form could not be verified. Try again. If this keeps happening, allow cookies.";
    wrong_code: "Неправильний код.", "That code is wrong.";
    code_expired: "Термін дії коду минув. Надішліть новий.", "That code has expired. Send a new one.";
    tries_spent: "Спроби вичерпано. Надішліть новий код або почніть спочатку.", "No tries are left. Send a new code, or start again.";
    app_tries_spent: "Спроби вичерпано. Перевірте годинник на телефоні й почніть спочатку.",
        "No tries are left. Check your phone’s clock, and start again.";
    apps_not_set_up: "Застосунки-автентифікатори зараз не працюють у цьому сервісі. Повідомте службу підтримки.",
        "Authenticator apps do not work with this service for now. Tell your support team.";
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
    bad_email: "Введіть електронну пошту у форматі name@example.com.", "Enter an e-mail address, such as name@example.com.";
    link_invalid: "Це посилання вже використано або його термін минув.", "This link has been used, or has expired.";
    mail_not_set_up: "Лист не надіслано.", "No mail was sent.";
    fill_in: "Заповніть усі поля.", "Fill in every field.";
    bad_link: "Посилання для входу неповне або містить помилку.", "The sign-in link is incomplete or malformed.";
    client_unknown: "Заклад або застосунок із цього посилання не зареєстровано.", "The organisation or app in this link is not registered.";
    client_blocked: "Цей заклад або застосунок заблоковано.", "This organisation or app is blocked.";
    bad_redirect: "Адресу повернення з цього посилання не зареєстровано.", "The return address in this link is not registered.";
    no_scope: "Немає жодного дозволу, який можна надати.", "There is no permission that could be granted.";
    refused_by_role: "Ваша роль не має всіх запитаних дозволів.", "Your role does not allow everything that was asked for.";
    refused_by_wards_role: "Особа, від імені якої ви дієте, не має всіх запитаних дозволів.",
        "The person whom you act for may not have everything that was asked for.";
    no_role: "У вас немає ролі в цьому закладі або застосунку. Попросіть його адміністратора додати вас або увійдіть в інший обліковий запис.",
        "You have no role at this organisation or app. Ask its administrator to add you, or sign in with another account.";
    refused_by_type: "Закладам або застосункам цього типу доступні не всі запитані дозволи.",
        "This type of organisation or app may not have everything that was asked for.";
    refused_by_broker: "Медична інформаційна система не має права передавати ці запити.",
        "The medical information system may not carry these requests.";
    broker_blocked: "Медичну інформаційну систему заблоковано. Зверніться до її розробника.",
        "The medical information system is blocked. Contact its vendor.";
    broker_not_set_up: "Медичну інформаційну систему ще не налаштовано. Зверніться до її розробника.",
        "The medical information system is not set up yet. Contact its vendor.";
    ward_blocked: "Обліковий запис особи, від імені якої ви дієте, заблоковано.",
        "The account of the person whom you act for is blocked.";
    confidant_unverified: "Ваш статус довіреної особи ще не перевірено, тому надати ці дозволи не можна.",
        "You are not yet verified as a confidant, so you cannot allow any of this.";
    no_relationship: "Не вдалося підтвердити, що ви — довірена особа.", "We cannot confirm that you are this person’s confidant.";
    unavailable: "Сервіс тимчасово недоступний. Спробуйте пізніше.", "The service is unavailable for now. Try again later.";

    home_title: "Вхід до сервісу", "Signing in";
    home: "Щоб увійти, відкрийте свою медичну інформаційну систему або застосунок і почніть вхід звідти. Вас перенаправлять сюди.",
        "To sign in, open your medical information system or app and start from there. It will bring you here.";
    not_found_title: "Сторінку не знайдено", "Page not found";
    not_found: "За цією адресою немає сторінки. Перевірте, чи скопійовано її повністю.",
        "There is no page at this address. Check that all of it was copied.";
    for_developers: "Довідник API для розробників", "API reference for developers";

    demo_title: "Демо: код отримано", "Demo: the code has arrived";
    demo_granted: "Тут мала б бути сторінка МІС. Вона обмінює цей одноразовий код на токени:",
        "This page stands in for an MIS, which would exchange this one-time code for tokens:";
    demo_command: "Щоб зробити це самостійно, виконайте:", "To do that yourself, run:";
    demo_mail_title: "Демо: пошта", "Demo: mail";
    demo_mail: "Демо не надсилає листів, а показує їх тут, новіші вгорі. Оновіть сторінку, щоб побачити нові.",
        "The demo sends no mail, and shows it here instead, newest first. Reload to see new mail.";
    demo_no_mail: "Це демо не показує листів: у нього є поштовий сервер або воно доступне з інших комп’ютерів.",
        "This demo shows no mail: it has a mail server, or other machines can reach it.";
    demo_refused_title: "Демо: доступ не надано", "Demo: access was not given";
    demo_refused: "МІС не отримала коду. Відповідь:", "The MIS got no code. The answer was:";
}
