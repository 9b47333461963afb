## The log of refusals, and the checklist

request_id = Ідентифікатор запиту
reason = Причина
call = Виклик
why = Чому
reply = Відповідь
hint = Підказка
redirect_uri = Адреса повернення
explain_lead = Чи пройде користувач? Укажіть дозволи або виклик через шлюз. Перевірка нічого не змінює.
or_method = Або метод виклику
and_path = І його шлях
obstacles =
    { $count ->
        [one] Зараз є { $count } перешкода
        [few] Зараз є { $count } перешкоди
       *[many] Зараз є { $count } перешкод
    }
nothing_in_the_way = Зараз перешкод немає
cause_not_judged = Повторний запит можуть знову відхилити
cause_may_remain = Перевірки нижче не бачать цієї причини. Вона може бути в самому запиті: у паролі, секреті, ключі чи токені. Див. підказку вище.
rest_taken_as_right = Причину усунуто. Пароль чи ключ, до перевірки якого запит не дійшов, вважається правильним.
user_not_judged = Користувач невідомий, тож його стан і ролі не перевірено.
parties_are_gone = Користувача чи клієнта вже видалено, тож пояснити нічого.
passed = Пройдено
failed = Не пройдено
check_gateway_rule = Шлюз має правило для виклику
check_lockout = Вхід не призупинено через невдалі спроби
check_grant_type = Клієнтові дозволено цей тип надання доступу
check_password = Строк дії пароля не минув
check_session = Сеанс не завершено
check_token = Токен придатний для запиту
check_user = Користувача не заблоковано
check_client = Клієнта не заблоковано
check_connection = Клієнт має підключення
check_redirect_uri = Адресу повернення зареєстровано
check_broker = МІС не заблоковано
check_broker_type = Тип МІС дозволяє бути брокером
check_broker_scopes = МІС має ці брокерські дозволи
check_role_scopes = Ролі користувача мають ці дозволи
check_type_scopes = Тип клієнта має ці дозволи
check_some_scope = Користувач може отримати хоч один дозвіл

## What would lift an obstacle. POST /admin/explain returns the English, so a test holds it fixed

fix_add_gateway_rule = Перевірте метод і шлях або додайте для них правило до gateway-config.yaml
fix_unblock = Розблокуйте { $name }
fix_unlock = Відновіть вхід для { $name } або зачекайте, доки мине обмеження
fix_wait_for_address = З цієї IP-адреси було забагато невдалих входів. Зачекайте { $minutes } хв
fix_change_password = Користувач має обрати новий пароль
fix_allow_password_grant = Якщо { $client } може приймати паролі, додайте password до його allowed_grant_types
fix_sign_in_after_ending = Сеанс завершено ({ $reason }). Користувач має увійти знову, а сервіс — отримати новий токен
fix_sign_in_again = Сеансу вже немає. Користувач має увійти знову, а сервіс — отримати новий токен
fix_renew_token = Строк дії токена чи коду минув. Застосунок має отримати новий
fix_ask_for_scopes = Токен видано без цих дозволів. Застосунок має запитати їх, а користувач — увійти знову
fix_connect_to_mis = Підключіть { $client } до { $mis }
fix_connect = Створіть підключення для { $client }
fix_register_redirect = Надсилайте { $uri } або додайте цю адресу до підключення з { $mis }
fix_register_whole_redirect = Журнал приховує частину цієї адреси. Дізнайтеся повну адресу в { $mis } і перевірте її на сторінці «Пояснити» або додайте до підключення
fix_send_another_redirect = Надсилайте іншу адресу, бо цю не можна зареєструвати ({ $problem })
fix_name_mis = Цей виклик потребує ключа МІС. Укажіть, яка МІС його здійснює
fix_retype_as_mis = { $client } не є МІС. Використайте ключ МІС або змініть тип цього клієнта
fix_add_any_broker_scope = Надайте { $mis } хоча б один брокерський дозвіл
fix_add_broker_scopes = Додайте { $scopes } до брокерських дозволів { $mis }
fix_give_role = Надайте користувачеві тут роль { $role } або іншу, що має { $scopes }
fix_give_several_roles = Жодна роль не має всього: { $scopes }. Надайте кілька ролей або доповніть одну
fix_add_type_scopes = Додайте { $scopes } до типу клієнта { $client_type }
fix_share_scope = Надайте користувачеві роль із дозволом, який мають і тип клієнта, і МІС
