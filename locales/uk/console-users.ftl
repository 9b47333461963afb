## Users

invite_employee = Запросити працівника
invite_employee_lead = Працівник отримає роль і посилання, щоб обрати пароль. Хто вже має обліковий запис, отримає лише роль.
add_user = Додати користувача без ролі
send_invitation = Надіслати запрошення
send_invitation_lead = Користувач отримає посилання, щоб обрати пароль. Попередні запрошення перестануть діяти.
invitation_is_mailed = Запрошення надіслано поштою.
pass_invitation_on = Передайте це запрошення самі: його більше не буде показано.
invitation_link = Запрошення
had_an_account = Ця адреса вже має обліковий запис. Його доповнено роллю, а решту не змінено.
user_email = Електронна адреса
full_name = Повне ім’я
tax_id = РНОКПП
person_id = Ідентифікатор особи
locked_until = Забагато невдалих входів, до { $time }
unlock = Зняти тимчасове блокування
unlock_lead = Невдалі спроби входу буде забуто, і користувач зможе спробувати знову.
edit_user = Змінити користувача
delete_user = Видалити користувача
set_password = Задати пароль
prefer_invitation = Краще надіслати запрошення: тоді пароль знатиме лише користувач.
user_is_shut_out = Усі сеанси користувача завершаться, і він не ввійде, доки його не розблокують.
user_is_gone = Користувача буде видалено з ролями, згодами й сеансами. Це не можна скасувати.
all_sessions_end = Усі сеанси користувача завершаться.

## Their roles

holders = Хто має роль
global_roles = Глобальні ролі
give_role = Надати роль
give_global_role = Надати глобальну роль
global_role_lead = Глобальна роль діє в кожного клієнта.
take_away = Забрати
take_role_away = Забрати роль
sessions_there_end = Сеанси користувача в цього клієнта завершаться.

## Their second factors

second_factor = Другий фактор
authenticator_app = Застосунок-автентифікатор
passkey = Ключ доступу
phone_help = Лише для SMS. Якщо не вказати, користувач налаштує фактор під час наступного входу.
require_factor = Вимагати другий фактор
not_enrolled = Ще не налаштовано
disabled = Вимкнено
enable = Увімкнути
disable = Вимкнути
reset = Скинути
enable_factor = Увімкнути другий фактор
disable_factor = Вимкнути другий фактор
reset_factor = Скинути другий фактор
remove_passkey = Видалити ключ доступу
password_will_do = Коду більше не запитуватимуть.
must_enrol_again = Фактор, ключі доступу й резервні коди перестануть діяти. Новий фактор налаштує той, хто знає пароль.
passkey_stops = Із цим ключем більше не можна буде ввійти, а в браузерах користувача вхід буде завершено.

## Confidants

patient = Пацієнт
confidant = Довірена особа
acts_for = Діє від імені
add_relationship = Додати довірену особу
edit_relationship = Змінити зв’язок
delete_relationship = Видалити зв’язок
verification = Статус перевірки
verification_reason = Підстава
verified = Перевірено
unverified = Не перевірено
ended = Припинено
in_force = Чинний
ends_on = Припиняється
confidant_loses_access = Довірена особа більше не діятиме від імені пацієнта, і ці її сеанси завершаться.

## Approvals and sessions

revoke_approval = Відкликати згоду
narrow_approval = Звузити згоду
must_approve_again = Сеанси цієї згоди завершаться, і користувачеві доведеться надати її знову.
lasts_until = Діє щонайдовше до
end = Завершити
end_session = Завершити сеанс
end_sessions = Завершити сеанси
must_sign_in_again = Токени одразу перестануть діяти, і доведеться ввійти знову.
