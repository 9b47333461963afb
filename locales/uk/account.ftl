## The page

account_title = Мій обліковий запис
back_to_account = Повернутися до облікового запису
sign_out_here = Вийти в цьому браузері
more = Показати ще
just_now = щойно
minutes_ago =
    { $count ->
        [one] { $count } хвилину тому
        [few] { $count } хвилини тому
       *[many] { $count } хвилин тому
    }
hours_ago =
    { $count ->
        [one] { $count } годину тому
        [few] { $count } години тому
       *[many] { $count } годин тому
    }
already_gone = Цього вже немає у вашому обліковому записі.

## Approvals

approvals_title = Хто має мій дозвіл
no_approvals = Ви не надали доступу жодному закладу чи застосунку.
approved_at = Дозволено { $time }
is_able = Що дозволено
revoked = Дозвіл відкликано. Доступ припинено.

## Sessions

sessions_title = Де виконано вхід
this_browser = Цей браузер
another_browser = Інший браузер
through = Через { $mis }
acting_as_confidant = Як довірена особа пацієнта: { $patient }
unknown_device = Невідомий пристрій
last_used = Востаннє: { $time }
more_approvals = Показано лише останні. Давніші з’являться, коли ви відкличете ці.
more_sessions = Давніші сеанси не показано.
sign_out = Вийти
sign_out_everywhere = Вийти всюди
session_ended = Сеанс завершено.
also_signed_in_there = Звідти ви також увійшли сюди, і ці сеанси завершуються окремо: { $clients }
browser_signed_out_but = Сеанс у тому браузері завершено. Розпочаті з нього сеанси ще діють тут: { $clients }. Якщо пристрій втрачено, завершіть і їх.
signed_out_everywhere = Усі ваші сеанси завершено.

## Credentials

credentials_title = Як я входжу
signs_in_by_signature = За електронним підписом у своєму застосунку. Пароля у вас немає.
app_or_sms = Застосунок або SMS
set_at = Встановлено { $time }
not_set_up = Не налаштовано
set_up_factor = Налаштувати
replace_factor = Замінити

## Confidants

confidants_title = Хто може діяти від мого імені
no_confidants = Ніхто.
verified_confidant = Довірена особа
unverified_confidant = Довірена особа, яку ще не перевірено: доступ обмежено
former_confidant = Більше не може діяти від вашого імені
approved_nothing = Не надано жодного дозволу від вашого імені.

## Recent sign-ins

logins_title = Останні входи
logins_help = Якщо якийсь вхід зробили не ви, змініть пароль і повідомте службу підтримки.
logins_help_for_signer = Якщо якийсь вхід зробили не ви, відкличте ключ підпису у свого надавача й повідомте службу підтримки.
by_password = Вхід із паролем
by_recovery_code = Замість другого фактора використано резервний код
by_passkey = Вхід із ключем доступу
by_signature = Вхід з електронним підписом
by_staying = Вхід без пароля: браузер вас пам’ятав
by_voucher = Вхід через інший сервіс
failed_by_password = Невдала спроба: неправильний пароль
failed_by_code = Невдала спроба: неправильний код
failed_by_used_code = Невдала спроба: код уже було використано
failed_by_passkey = Невдала спроба: ключ доступу не прийнято
failed_without_passkey = Невдала спроба: правильний пароль без ключа доступу
failed_otherwise = У вході відмовлено
