## The header and search

console = Консоль
skip = До вмісту
search = Пошук
search_for = Ім’я, адреса, РНОКПП, ідентифікатор запису чи запиту
find = Знайти
found_nothing = Нічого не знайдено. Користувача шукають за початком адреси або прізвища, імені чи по батькові. Відмова з’являється за секунду й зберігається кілька днів.
more_matches = Збігів більше. Показано лише по { $limit } кожного виду, тож уточніть запит.
look_in_audit = Шукати в журналі аудиту
records = Записи

## The menu

overview = Огляд
refusals = Відмови
explain = Пояснити
clients = Клієнти
users = Користувачі
roles = Ролі
client_types = Типи клієнтів
confidants = Довірені особи
approvals = Згоди
sessions = Сеанси
audit_trail = Журнал аудиту

## Labels

user = Користувач
client = Клієнт
mis = МІС
role = Роль
client_type = Тип клієнта
approval = Згода
session = Сеанс
relationship = Зв’язок із довіреною особою
refusal = Відмова
id = Ідентифікатор
name = Назва
kind = Вид
state = Стан
active = Активний
awaits_password = Запрошено, пароля ще немає
blocked = Заблоковано
block_reason = Причина блокування
scopes = Дозволи
settings = Налаштування
time = Час
created = Створено
changed = Змінено
since = Відколи
from = Від дня
before = До початку дня
address = IP-адреса
actions = Дії
none = Немає
nothing = Нічого немає.
scope_count =
    { $count ->
        [one] { $count } дозвіл
        [few] { $count } дозволи
       *[many] { $count } дозволів
    }

## Links and buttons

open = Відкрити
show = Показати
show_all = Показати всі
previous_page = Попередня сторінка
next_page = Наступна сторінка
export = Зберегти як CSV
export_incomplete = ЦЕЙ ФАЙЛ НЕПОВНИЙ. Збережіть список ще раз.
edit = Змінити
delete = Видалити
block = Заблокувати
unblock = Розблокувати
save = Зберегти
saved = Зміну збережено.
name_or_id = Назва або ідентифікатор

## Refused forms

cannot_open = Сторінка недоступна
check_fields = Перевірте позначені поля. Нічого не змінено.
lacks_scope = Вашій ролі бракує дозволу: { $scopes }
record_not_found = Такої сторінки чи запису немає.
in_use = Від цього запису залежать інші. Нічого не змінено.
power_not_held = Нічого не змінено. Не можна надавати дозволи адміністратора, яких у вас немає, чи змінювати запис, який їх має. Зверніться до адміністратора з цими дозволами.
last_administrator = Нічого не змінено. Після цього ніхто не зміг би повноцінно адмініструвати сервіс.
record_is_stronger = Цей запис має дозволи адміністратора, яких у вас немає, тож ви не можете змінити його чи його облікові дані. Забрати доступ ви можете.
cannot_invite = Запросити можна лише незаблокованого користувача з електронною адресою.
too_many_mails = На цю адресу надіслано забагато листів. Спробуйте пізніше.
console_foreign_form = Цю форму надіслано не з консолі. Нічого не змінено.
confirm_in_new_tab = Увійдіть ще раз у новій вкладці, а тоді знову надішліть цю форму
is_required = Заповніть це поле.
is_taken = Такий запис уже є.
matches_nothing = Нічого такого не знайдено.
matches_several = Підходить кілька записів. Скопіюйте потрібний: { $records }

## Confirming a change

whom_it_cuts_off = Кого це зачепить
at_clients = У цих клієнтів
will_be_removed = Буде вилучено:
will_be_added = Буде додано:
and_others = та інші
no_one_for_now = Зараз нікого.
not_yet_changed = Ще нічого не змінено. Щоб підтвердити, натисніть кнопку внизу.
clear_scopes = Забрати всі дозволи, позначені нижче
all_scopes_of = Додати всі дозволи типу
other_scopes = Інші дозволи, через пробіл
has_scope = Має дозвіл

## The overview

last_day = Останні 24 години
last_week = Останні 7 днів
sign_ins = Входи
by_reason = Відмови за причиною
by_mis = Відмови за МІС
no_mis_known = Без МІС
only_counted =
    { $count ->
        [one] { $count } відмову лише пораховано, без запису в журналі.
        [few] { $count } відмови лише пораховано, без запису в журналі.
       *[many] { $count } відмов лише пораховано, без запису в журналі.
    }
set_up_is_whole = Зауважень до налаштування немає
set_up_warnings = Зауваження до налаштування
no_mis_yet = Ще немає жодної МІС
mis_without_scopes = МІС без брокерських дозволів:
unconnected = Клієнт без підключення:
administrator_without_factor = Адміністратор без другого фактора:
no_mail_server = Немає поштового сервера, тож ніхто не відновить пароль сам:
upgrade_unfinished = Оновлення не завершено. Коли всі репліки працюватимуть на новій версії, виконайте:
doubtful_setting = Попередження під час запуску
fix = Виправити

## The audit trail

action = Дія
actor = Хто
actor_kind = Діє як
by_named_key = Службовий ключ «{ $name }»
by_private_network = Приватна мережа
by_command_line = Командний рядок
by_job = Фонове завдання
by_anonymous = Без входу
subject = Щодо
details = Подробиці
deleted_record = { $name } (видалено)
