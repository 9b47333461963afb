//! The console's words, in Ukrainian and English.

use crate::web::ui::texts::texts;

texts! {
    console: "Консоль", "Console";
    skip: "До вмісту", "Skip to the content";
    search: "Пошук", "Search";
    search_for: "Ім’я, адреса, РНОКПП, ідентифікатор запису чи запиту",
        "A name, an address, a tax number, an id or a request id";
    find: "Знайти", "Find";
    found_nothing: "Нічого не знайдено. Користувача шукають за початком адреси або імені чи прізвища. Відмова з’являється за секунду й зберігається кілька днів.",
        "Nothing was found. A user is found by the start of their address or name. A refusal shows within a second, and is kept for a few days.";
    look_in_audit: "Шукати в журналі аудиту", "Look in the audit trail";
    records: "Записи", "Records";

    overview: "Огляд", "Overview";
    refusals: "Відмови", "Refusals";
    explain: "Пояснити", "Explain";
    clients: "Клієнти", "Clients";
    users: "Користувачі", "Users";
    roles: "Ролі", "Roles";
    client_types: "Типи клієнтів", "Client types";
    confidants: "Довірені особи", "Confidants";
    approvals: "Згоди", "Approvals";
    sessions: "Сеанси", "Sessions";
    audit_trail: "Журнал аудиту", "Audit trail";

    user: "Користувач", "User";
    client: "Клієнт", "Client";
    mis: "МІС", "MIS";
    role: "Роль", "Role";
    client_type: "Тип клієнта", "Client type";
    approval: "Згода", "Approval";
    session: "Сеанс", "Session";
    relationship: "Зв’язок із довіреною особою", "Confidant relationship";
    refusal: "Відмова", "Refusal";
    id: "Ідентифікатор", "Id";
    name: "Назва", "Name";
    kind: "Вид", "Kind";
    state: "Стан", "State";
    active: "Активний", "Active";
    blocked: "Заблоковано", "Blocked";
    block_reason: "Причина блокування", "Reason for the block";
    scopes: "Дозволи", "Scopes";
    settings: "Налаштування", "Settings";
    time: "Час", "Time";
    created: "Створено", "Created";
    changed: "Змінено", "Changed";
    since: "Відколи", "Since";
    from: "Від дня", "From";
    before: "До початку дня", "Before";
    address: "IP-адреса", "IP address";
    actions: "Дії", "Actions";
    none: "Немає", "None";
    nothing: "Нічого немає.", "There are none.";

    open: "Відкрити", "Open";
    show: "Показати", "Show";
    show_all: "Показати всі", "Show all";
    previous_page: "Попередня сторінка", "Previous page";
    next_page: "Наступна сторінка", "Next page";
    export: "CSV, до 1000 рядків", "CSV, up to 1,000 rows";
    edit: "Змінити", "Edit";
    delete: "Видалити", "Delete";
    block: "Заблокувати", "Block";
    unblock: "Розблокувати", "Unblock";
    save: "Зберегти", "Save";
    saved: "Зміну збережено.", "The change is saved.";
    name_or_id: "Назва або ідентифікатор", "A name or an id";

    cannot_open: "Сторінка недоступна", "This page cannot be shown";
    check_fields: "Перевірте позначені поля. Нічого не змінено.",
        "Check the fields that are marked. Nothing was changed.";
    lacks_scope: "Вашій ролі бракує дозволу:", "Your role lacks the scope:";
    not_found: "Такої сторінки чи запису немає.", "There is no such page or record.";
    in_use: "Від цього запису залежать інші. Нічого не змінено.",
        "Other records depend on this one. Nothing was changed.";
    cannot_invite: "Запросити можна лише незаблокованого користувача з електронною адресою.",
        "Only a user who has an address and is not blocked can be invited.";
    too_many_mails: "На цю адресу надіслано забагато листів. Спробуйте пізніше.",
        "Too many mails have gone to this address. Try later.";
    foreign_form: "Цю форму надіслано не з консолі. Нічого не змінено.",
        "This form was not sent from the console. Nothing was changed.";
    is_required: "Заповніть це поле.", "This is needed.";
    is_taken: "Такий запис уже є.", "There is one like this already.";
    matches_nothing: "Нічого такого не знайдено.", "Nothing matches this.";
    matches_several: "Підходить кілька записів. Скопіюйте потрібний:", "Several match. Copy the one that you mean:";

    whom_it_cuts_off: "Кого це зачепить", "Whom this cuts off";
    at_clients: "У цих клієнтів", "At these clients";
    will_be_removed: "Буде вилучено:", "To be removed:";
    will_be_added: "Буде додано:", "To be added:";
    and_others: "та інші", "and others";
    no_one_for_now: "Зараз нікого.", "No one at present.";
    not_yet_changed: "Ще нічого не змінено. Щоб підтвердити, натисніть кнопку внизу.",
        "Nothing is changed yet. To confirm, press the button below.";
    all_scopes_of: "Додати всі дозволи типу", "Add every scope of a type";
    other_scopes: "Інші дозволи, через пробіл", "Other scopes, separated by spaces";
    has_scope: "Має дозвіл", "Has the scope";

    last_day: "Останні 24 години, UTC", "Last 24 hours, UTC";
    last_week: "Останні 7 днів, UTC", "Last 7 days, UTC";
    sign_ins: "Входи", "Sign-ins";
    by_reason: "Відмови за причиною", "Refusals by reason";
    by_mis: "Відмови за МІС", "Refusals by MIS";
    no_mis_known: "Без МІС", "No MIS";
    only_counted: "Відмови, які лише пораховано, без запису в журналі:",
        "Refusals that were only counted, and are not in the log:";
    set_up_is_whole: "Зауважень до налаштування немає", "No warnings about the set-up";
    set_up_warnings: "Зауваження до налаштування", "Warnings about the set-up";
    no_mis_yet: "Ще немає жодної МІС", "There is no MIS yet";
    mis_without_scopes: "МІС без брокерських дозволів:", "An MIS may carry no scope:";
    unconnected: "Клієнт без підключення:", "A client has no connection:";
    administrator_without_factor: "Адміністратор без другого фактора:", "An administrator has no second factor:";
    no_mail_server: "Немає поштового сервера, тож ніхто не відновить пароль сам:",
        "With no mail server, no one can recover their own password:";
    upgrade_unfinished: "Оновлення не завершено. Коли всі репліки працюватимуть на новій версії, виконайте:",
        "The upgrade is not finished. Once every replica runs the new release, run:";
    doubtful_setting: "Попередження під час запуску", "A warning at start-up";
    fix: "Виправити", "Mend";

    request_id: "Ідентифікатор запиту", "Request id";
    reason: "Причина", "Reason";
    call: "Виклик", "Call";
    why: "Чому", "Why";
    reply: "Відповідь", "Reply";
    hint: "Підказка", "Hint";
    redirect_uri: "Адреса повернення", "Redirect URI";
    explain_lead: "Чи пройде користувач? Укажіть дозволи або виклик через шлюз. Перевірка нічого не змінює.",
        "Would a user get through? Name the scopes, or a call through the gateway. This changes nothing.";
    or_method: "Або метод виклику", "Or a call’s method";
    and_path: "І його шлях", "And its path";
    obstacles: "Перешкод зараз:", "Obstacles now:";
    nothing_in_the_way: "Зараз перешкод немає", "Nothing is in the way now";
    nothing_in_the_way_now: "Причину вже усунуто, або вона в самому запиті: у токені, ключі чи паролі. Див. підказку вище.",
        "Either the cause is mended, or it lay in the request itself: its token, key or password. See the hint above.";
    token_lacks_scopes: "Токен видано без цих дозволів. Застосунок має запитати їх, а користувач — увійти знову.",
        "The token was issued without these scopes. The app must ask for them, and the user must sign in again.";
    user_not_judged: "Користувач невідомий, тож його стан і ролі не перевірено.",
        "No user is known, so a user’s block and roles were not judged.";
    parties_are_gone: "Користувача чи клієнта вже видалено, тож пояснити нічого.",
        "The user or the client has been deleted, so there is nothing to judge.";
    passed: "Пройдено", "Passed";
    failed: "Не пройдено", "Failed";
    check_gateway_rule: "Шлюз має правило для виклику", "The gateway has a rule for the call";
    check_user: "Користувача не заблоковано", "The user is not blocked";
    check_client: "Клієнта не заблоковано", "The client is not blocked";
    check_connection: "Клієнт має підключення", "The client has a connection";
    check_redirect_uri: "Адресу повернення зареєстровано", "The redirect URI is registered";
    check_broker: "МІС не заблоковано", "The MIS is not blocked";
    check_broker_type: "Тип МІС дозволяє бути брокером", "The MIS is of a broker’s type";
    check_broker_scopes: "МІС має ці брокерські дозволи", "The MIS may carry the scopes";
    check_role_scopes: "Ролі користувача мають ці дозволи", "The user’s roles have the scopes";
    check_type_scopes: "Тип клієнта має ці дозволи", "The client’s type has the scopes";
    check_some_scope: "Користувач може отримати хоч один дозвіл", "The user can get some scope";

    onboard_mis: "Підключити МІС", "Onboard an MIS";
    onboard_mis_lead: "МІС передає виклики своїх закладів. Вона отримає ключ API, який буде показано один раз.",
        "An MIS carries its clinics’ calls. It gets an API key, which is shown once.";
    register_clinic: "Зареєструвати заклад", "Register a clinic";
    register_clinic_lead: "Заклад або аптека працює через МІС. Його секрет для цієї МІС буде показано один раз.",
        "A clinic or a pharmacy works through an MIS. Its secret for that MIS is shown once.";
    add_client: "Додати іншого клієнта", "Add another client";
    add_client_lead: "Застосунок пацієнта, портал чи інший клієнт, якому не потрібна МІС. Потім додайте йому підключення.",
        "A patient’s app, a portal, or another client that needs no MIS. Give it a connection afterwards.";
    is_public: "Застосунок на пристрої користувача, без секрету", "An app on the user’s own device, with no secret";
    copy_the_secret: "Скопіюйте секрет зараз: його більше не буде показано.",
        "Copy the secret now. It is not shown again.";
    client_id: "Ідентифікатор клієнта", "Client id";
    client_secret: "Секрет клієнта", "Client secret";
    api_key: "Ключ API", "API key";
    sign_in_link: "Посилання для пробного входу", "A sign-in link to try";
    edit_client: "Змінити клієнта", "Edit the client";
    delete_client: "Видалити клієнта", "Delete the client";
    owner: "Власник", "Owner";
    private_settings: "Приватні налаштування", "Private settings";
    clinics: "Заклади", "Clinics";
    employees: "Працівники", "Employees";
    access_type: "Доступ до API", "Access to the API";
    directly: "Напряму", "Directly";
    redirect_match: "Звірка адреси повернення", "How a redirect URI must match";
    match_exact: "Точно", "Exactly";
    match_prefix: "За початком", "By its start";
    auth_method: "Автентифікація клієнта", "Client authentication";
    auth_method_help: "none робить клієнта публічним і завершує його сеанси.",
        "none makes the client public, and ends its sessions.";
    grant_types: "Додаткові типи надання", "Extra grant types";
    grant_types_help: "По одному в рядку: password, client_credentials, pis_auth.",
        "One to a line: password, client_credentials, pis_auth.";
    broker_scopes: "Брокерські дозволи", "Broker scopes";
    edit_broker_scopes: "Змінити брокерські дозволи", "Edit broker scopes";
    broker_scopes_lead: "Усе, що ця МІС може передавати для своїх закладів. Зміна діє з наступного виклику.",
        "All that this MIS may carry for its clinics. A change holds from the next call.";
    calls_are_refused: "Виклики через цю МІС, яким потрібні ці дозволи, одразу отримуватимуть відмову.",
        "Calls through this MIS that need these scopes are refused at once.";
    client_is_shut_out: "Усі входи й виклики клієнта отримуватимуть відмову, доки його не розблокують. Якщо це МІС, то й виклики її закладів через неї.",
        "Every sign-in and call of the client is refused until it is unblocked. For an MIS, so are its clinics’ calls through it.";
    client_changes_meaning: "Це змінює, як клієнт входить або що йому дозволено. Його входи й виклики можуть отримувати відмову.",
        "This changes how the client signs in or what it may have. Its sign-ins and calls may be refused.";
    only_if_unused: "Видалення не можна скасувати. Воно не відбудеться, доки від запису залежать інші.",
        "Deleting cannot be undone. It is refused while other records depend on this one.";

    connections: "Підключення", "Connections";
    connected_with: "З ким", "With";
    itself: "Із собою", "Itself";
    add_connection: "Додати підключення", "Add a connection";
    edit_connection: "Змінити підключення", "Edit the connection";
    delete_connection: "Видалити підключення", "Delete the connection";
    no_mis_means_itself: "Без МІС клієнт отримує власний секрет.", "With no MIS, the client gets a secret of its own.";
    redirect_uris: "Адреси повернення", "Redirect URIs";
    redirect_uris_help: "Куди браузер повертається з кодом, по одній у рядку.",
        "Where the browser returns with a code, one to a line.";
    after_sign_out: "Адреси повернення після виходу", "Redirect URIs after signing out";
    backchannel: "Адреса для сповіщень про вихід", "Back-channel logout URI";
    trust_this_uri: "Останню адресу взято з відхиленого запиту, а надіслати його міг будь-хто. Зберігайте, лише якщо вона справді належить МІС: туди підуть коди.",
        "The last URI comes from a refused request, which anyone could have sent. Save it only if it is the MIS’s own: codes will go there.";
    uri_stops_working: "Входи з вилученою адресою повернення отримуватимуть відмову.",
        "Sign-ins with a redirect URI that you removed are refused.";
    replace_secret: "Замінити секрет", "Replace the secret";
    old_secret_stops: "Старий секрет перестане діяти", "The old secret stops";
    at_once: "Одразу", "At once";
    in_an_hour: "За годину", "In an hour";
    in_a_day: "За добу", "In a day";
    in_a_week: "За тиждень", "In a week";
    needs_the_new_secret: "Коли старий секрет перестане діяти, усе, що ним користується, отримуватиме відмову, доки не матиме нового.",
        "Once the old secret stops, whatever uses it is refused until it has the new one.";
    connection_is_gone: "Його секрет перестане діяти, а його сеанси завершаться.",
        "Its secret stops working, and its sessions end.";

    invite_employee: "Запросити працівника", "Invite an employee";
    invite_employee_lead: "Працівник отримає роль і посилання, щоб обрати пароль. Хто вже має обліковий запис, отримає лише роль.",
        "The employee gets a role, and a link to choose a password. One who has an account only gets the role.";
    add_user: "Додати користувача без ролі", "Add a user with no role";
    send_invitation: "Надіслати запрошення", "Send an invitation";
    send_invitation_lead: "Користувач отримає посилання, щоб обрати пароль. Попередні запрошення перестануть діяти.",
        "The user gets a link to choose a password. Earlier invitations stop working.";
    invitation_is_mailed: "Запрошення надіслано поштою.", "The invitation is on its way by mail.";
    pass_invitation_on: "Передайте це запрошення самі: його більше не буде показано.",
        "Pass this invitation on yourself. It is not shown again.";
    invitation_link: "Запрошення", "Invitation";
    had_an_account: "Ця адреса вже має обліковий запис. Його доповнено роллю, а решту не змінено.",
        "This address had an account already. It got the role, and is otherwise unchanged.";
    email: "Електронна адреса", "E-mail address";
    full_name: "Повне ім’я", "Full name";
    tax_id: "РНОКПП", "Tax number";
    person_id: "Ідентифікатор особи", "Person id";
    locked_until: "Забагато невдалих входів, до", "Locked by failed logins until";
    unlock: "Зняти тимчасове блокування", "Unlock";
    unlock_lead: "Невдалі спроби входу буде забуто, і користувач зможе спробувати знову.",
        "Failed logins are forgotten, and the user can try again.";
    edit_user: "Змінити користувача", "Edit the user";
    delete_user: "Видалити користувача", "Delete the user";
    set_password: "Задати пароль", "Set a password";
    new_password: "Новий пароль", "New password";
    prefer_invitation: "Краще надіслати запрошення: тоді пароль знатиме лише користувач.",
        "An invitation is better: then only the user knows the password.";
    user_is_shut_out: "Усі сеанси користувача завершаться, і він не ввійде, доки його не розблокують.",
        "All of the user’s sessions end, and they cannot sign in until they are unblocked.";
    user_is_gone: "Користувача буде видалено з ролями, згодами й сеансами. Це не можна скасувати.",
        "The user goes, with their roles, approvals and sessions. This cannot be undone.";
    all_sessions_end: "Усі сеанси користувача завершаться.", "All of the user’s sessions end.";

    holders: "Хто має роль", "Who holds a role";
    global_roles: "Глобальні ролі", "Global roles";
    give_role: "Надати роль", "Give a role";
    give_global_role: "Надати глобальну роль", "Give a global role";
    global_role_lead: "Глобальна роль діє в кожного клієнта.", "A global role counts at every client.";
    take_away: "Забрати", "Take away";
    take_role_away: "Забрати роль", "Take the role away";
    sessions_there_end: "Сеанси користувача в цього клієнта завершаться.", "The user’s sessions at this client end.";

    second_factor: "Другий фактор", "Second factor";
    authenticator_app: "Застосунок-автентифікатор", "Authenticator app";
    passkey: "Ключ доступу", "Passkey";
    phone: "Номер телефону", "Phone number";
    phone_help: "Лише для SMS. Якщо не вказати, користувач налаштує фактор під час наступного входу.",
        "For SMS only. Without it, the user sets the factor up at their next sign-in.";
    require_factor: "Вимагати другий фактор", "Require a second factor";
    not_enrolled: "Ще не налаштовано", "Not set up yet";
    disabled: "Вимкнено", "Disabled";
    enable: "Увімкнути", "Enable";
    disable: "Вимкнути", "Disable";
    reset: "Скинути", "Reset";
    enable_factor: "Увімкнути другий фактор", "Enable the second factor";
    disable_factor: "Вимкнути другий фактор", "Disable the second factor";
    reset_factor: "Скинути другий фактор", "Reset the second factor";
    remove_passkey: "Видалити ключ доступу", "Remove the passkey";
    password_will_do: "Коду більше не запитуватимуть.", "No code will be asked for any more.";
    must_enrol_again: "Фактор, ключі доступу й резервні коди перестануть діяти. Новий фактор налаштує той, хто знає пароль.",
        "The factor, the passkeys and the recovery codes stop working. Whoever has the password sets up the next factor.";
    passkey_stops: "Із цим ключем більше не можна буде ввійти, а в браузерах користувача вхід буде завершено.",
        "This passkey no longer signs anyone in, and the user’s browsers are signed out.";

    add_role: "Додати роль", "Add a role";
    edit_role: "Змінити роль", "Edit the role";
    delete_role: "Видалити роль", "Delete the role";
    add_type: "Додати тип клієнта", "Add a client type";
    edit_type: "Змінити тип клієнта", "Edit the client type";
    delete_type: "Видалити тип клієнта", "Delete the client type";
    its_clients: "Його клієнти", "Its clients";
    through_an_mis: "Лише через МІС", "Only through an MIS";
    is_mis: "МІС: секрет є ключем API", "An MIS: its secret is an API key";
    takes_confidants: "Приймає довірених осіб", "Takes confidants";
    lose_scopes_at_refresh: "Вхід, що просить ці дозволи, отримає відмову, а відкриті сеанси втратять їх під час оновлення токена.",
        "A sign-in that asks for these scopes is refused, and open sessions lose them at their next refresh.";
    type_changes_meaning: "Назва й ознаки типу визначають, що можуть його клієнти. Їхні входи й виклики можуть отримувати відмову.",
        "A type’s name and flags decide what its clients may do. Their sign-ins and calls may be refused.";

    patient: "Пацієнт", "Patient";
    confidant: "Довірена особа", "Confidant";
    acts_for: "Діє від імені", "Acts for";
    add_relationship: "Додати довірену особу", "Add a confidant";
    edit_relationship: "Змінити зв’язок", "Change the relationship";
    delete_relationship: "Видалити зв’язок", "Delete the relationship";
    verification: "Статус перевірки", "Verification";
    verification_reason: "Підстава", "Grounds";
    verified: "Перевірено", "Verified";
    unverified: "Не перевірено", "Not verified";
    ended: "Припинено", "Ended";
    in_force: "Чинний", "In force";
    ends_on: "Припиняється", "Ends on";
    has_no_person_id: "Цей користувач не має ідентифікатора особи.", "This user has no person id.";
    confidant_loses_access: "Довірена особа більше не діятиме від імені пацієнта, і ці її сеанси завершаться.",
        "The confidant can no longer act for the patient, and those sessions end.";

    revoke: "Відкликати", "Revoke";
    revoke_approval: "Відкликати згоду", "Revoke the approval";
    narrow_approval: "Звузити згоду", "Narrow the approval";
    must_approve_again: "Сеанси цієї згоди завершаться, і користувачеві доведеться надати її знову.",
        "Its sessions end, and the user must approve the client again.";
    lasts_until: "Діє щонайдовше до", "Lasts at most until";
    end: "Завершити", "End";
    end_session: "Завершити сеанс", "End the session";
    end_sessions: "Завершити сеанси", "End sessions";
    must_sign_in_again: "Токени одразу перестануть діяти, і доведеться ввійти знову.",
        "The tokens stop working at once, and their users must sign in again.";

    action: "Дія", "Action";
    actor: "Хто", "By";
    subject: "Щодо", "About";
    details: "Подробиці", "Details";
}
