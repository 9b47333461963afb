### The English is a copy of src/base/error/reasons.rs. Each id ends in a reason code.

## The request itself

reason-request_malformed = Запит сформовано неправильно
    .hint = Надсилайте об’єкт JSON, а на стандартні адреси OAuth — форму
reason-route_not_found = Такого маршруту немає
    .hint = Усі маршрути перелічено за публічною адресою /docs
reason-not_found = Не знайдено
    .hint = Перевірте ідентифікатори у шляху
reason-method_not_allowed = Метод не дозволено
    .hint = Див. заголовок Allow
reason-body_too_slow = Тіло запиту має надійти протягом 5 с
    .hint = Надсилайте все тіло одразу
reason-in_use = Запис використовується
    .hint = Спершу видаліть те, що від нього залежить
reason-body_too_large = Тіло запиту має бути не більшим за 256 КіБ
    .hint = Надсилайте менше даних
reason-validation_failed = Дані не пройшли перевірки
    .hint = Див. error.invalid

## The access decision

reason-psk_rejected = Заголовка X-Custom-PSK немає, або він неправильний
    .hint = Надсилайте ключ хостингу в X-Custom-PSK
reason-bearer_missing = Заголовка Authorization немає, або в ньому немає токена Bearer
    .hint = Надсилайте один заголовок Authorization: Bearer <токен>
reason-token_invalid = Недійсний токен доступу
    .hint = Токен невідомий, прострочений, належить завершеному сеансу або має інше призначення
reason-api_key_missing = Потрібен заголовок API-KEY
    .hint = Надсилайте ключ МІС в API-key
reason-api_key_unknown = Потрібен заголовок API-KEY
    .hint = Такий API-key невідомий; можливо, його замінено
reason-broker_blocked = Клієнта заблоковано
    .hint = МІС заблоковано
reason-broker_not_configured = Неправильні налаштування брокера
    .hint = Брокер не має broker_scopes. Ключ API — це власний секрет МІС, а не закладу
reason-not_a_broker = Неправильний ключ API
    .hint = Тип цього клієнта не є брокерським
reason-broker_mismatch = Неправильний ключ API
    .hint = Токен діє лише з ключем API тієї МІС, яка його отримала
reason-broker_scope_missing = Брокер не має цього дозволу
    .hint = broker_scopes задає адміністратор
reason-client_blocked = Клієнта заблоковано
    .hint = Адміністратор заблокував цього клієнта
reason-user_blocked = Користувача заблоковано.
    .hint = Адміністратор заблокував користувача або довірену особу
reason-scope_missing = Ваші дозволи не дають доступу до цього ресурсу.
    .hint = Увійдіть ще раз і запитайте цей дозвіл
reason-user_required = Для цього виклику потрібен користувач
    .hint = Це власний токен клієнта. Потрібен вхід користувача
reason-forbidden = Заборонено
    .hint = Той, хто викликає, не має на це права
reason-last_administrator = Після цієї зміни не залишилося б жодного адміністратора або жодного повноправного
    .hint = Спершу зробіть повноправним адміністратором когось іншого
reason-version_stale = Запис змінився відтоді, як його прочитали
    .hint = Прочитайте його знову й надішліть новий ETag в If-Match
reason-power_not_held = Ніхто не може надати чи здобути повноваження адміністратора, яких сам не має
    .hint = Зверніться до адміністратора, який має всі дозволи цього запису
reason-second_factor_required = Адміністратор має ввійти з другим фактором або ключем доступу
    .hint = Увійдіть знову: з паролем і другим фактором або з ключем доступу
reason-service_key_rejected = Заголовка X-Service-Key немає, або він неправильний
    .hint = Надсилайте чинний службовий ключ або значення MITHRIL_SERVICE_KEY в X-Service-Key
reason-no_gateway_rule = Для цього шляху немає правила шлюзу
    .hint = Додайте правило до gateway-config.yaml
reason-api_key_invalid = Недійсний ключ API.
    .hint = Жодна МІС не має цього ключа

## Login

reason-grant_type_missing = Запит має містити grant_type.
    .hint = Укажіть grant_type всередині об’єкта token
reason-login_grant_not_allowed = Цей тип надання не дозволено.
    .hint = Використайте password, change_password, digital_signature, pis_auth, authorize_2fa_access_token або refresh_2fa_access_token
reason-login_client_unknown = Недійсний ідентифікатор клієнта.
    .hint = Немає клієнта з таким client_id
reason-login_not_allowed = Клієнтові не дозволено видавати токен входу.
    .hint = В allowed_grant_types клієнта немає password
reason-too_many_logins = Спроби входу вичерпано. Спробуйте пізніше
    .hint = Невдалі спроби перестають враховуватися за кілька хвилин
reason-wrong_password = Неправильна пошта або пароль.
    .hint = Перевірте електронну адресу й пароль
reason-password_expired = Термін дії пароля минув.
    .hint = Увійдіть із grant_type change_password, щоб задати новий
reason-password_reused = має відрізнятися від трьох останніх паролів
    .hint = Оберіть інший пароль
reason-password_common = надто поширений або легко вгадується
    .hint = Оберіть інший пароль, наприклад кілька не пов’язаних між собою слів
reason-password_from_address = надто схожий на електронну адресу
    .hint = Оберіть інший пароль, наприклад кілька не пов’язаних між собою слів
reason-wrong_step = Токен не призначено для цього кроку входу
    .hint = Виконайте крок з urgent.next_step
reason-fresh_proof_required = Щоб змінити облікові дані, потрібно увійти ще раз
    .hint = Вхід надто давній або в ньому не перевірено всі чинні облікові дані користувача
reason-otp_invalid = Неправильний одноразовий код.
    .hint = Код має шість цифр і діє один раз
reason-otp_reused = Код уже використано
    .hint = Дочекайтеся наступного коду в застосунку
reason-otp_expired = Термін дії одноразового коду минув.
    .hint = Запитайте новий код
reason-otp_reached_max_attempts = Спроби ввести одноразовий код вичерпано
    .hint = Запитайте новий код або увійдіть ще раз
reason-otp_timeout = Забагато одноразових кодів. Спробуйте пізніше.
    .hint = За хвилину надсилається щонайбільше три коди
reason-nothing_to_send = Цей вхід не очікує коду з SMS
    .hint = Виконайте крок з urgent.next_step
reason-passkey_required = Цей користувач має входити з ключем доступу
    .hint = Спрямуйте його на /sign-in, або нехай він додасть застосунок чи номер телефону на /account
reason-passkey_refused = Ключ доступу не прийнято
    .hint = Спробуйте ще раз або оберіть інший спосіб
reason-too_many_passkeys = Користувач може мати щонайбільше 20 ключів доступу
    .hint = Спершу вилучіть один
reason-passkeys_not_set_up = Цей сервіс не може використовувати ключі доступу
    .hint = MITHRIL_PUBLIC_URL має бути адресою https з іменем хоста або локальною адресою

## Recovery and invitations

reason-link_invalid = Посилання вже використано, або його термін минув
    .hint = Запитайте нове
reason-no_factor = Користувач не має другого фактора
    .hint = Спершу налаштуйте його
reason-cannot_invite = Цього користувача не можна запросити
    .hint = Користувач повинен мати електронну адресу й не бути заблокованим
reason-too_many_requests = Забагато запитів. Спробуйте пізніше
    .hint = Зачекайте стільки, скільки вказано в Retry-After
reason-too_many_mails = Забагато листів на цю адресу. Спробуйте пізніше
    .hint = Зачекайте стільки, скільки вказано в Retry-After

## A signature that cannot be read, or names no one person

reason-signature_malformed = Недійсний підписаний вміст
    .hint = Надсилайте підпис CMS разом із вмістом, у base64
reason-signature_over_limit = Недійсний підписаний вміст
    .hint = Надішліть менший
reason-signer_count = Документ має підписати одна особа
    .hint = Підпишіть ключем однієї особи й не додавайте печатки
reason-signer_is_seal = У підписі немає РНОКПП підписувача.
    .hint = Це печатка; підпишіть ключем особи
reason-drfo_missing = У підписі немає РНОКПП підписувача.
    .hint = Сертифікат не містить ні РНОКПП, ні номера документа

## A signature that is not believed

reason-content_changed = Вміст відрізняється від підписаного.
    .hint = Надсилайте підпис без змін
reason-signature_wrong = Підпис не відповідає ключу підписувача.
    .hint = Підпишіть ключем того сертифіката, який надсилаєте
reason-algorithm_unsupported = Алгоритм підпису не підтримується.
    .hint = Використайте ДСТУ 4145, ECDSA або RSA
reason-curve_unsupported = Крива ключа не є стандартною.
    .hint = Ключ ДСТУ має бути на стандартній кривій завдовжки 257 або 431 біт
reason-certificate_missing = У підписі немає сертифіката підписувача.
    .hint = Його немає, або його не вдається прочитати. Підпишіть у форматі CAdES-X Long, який його містить
reason-certificate_substituted = Це не той сертифікат, який указав підписувач.
    .hint = Надсилайте підпис без змін
reason-certificate_not_for_signing = Сертифікат не призначено для підписування.
    .hint = Використайте особистий ключ підпису, а не ключ шифрування
reason-certificate_extension_unknown = Сертифікат має невідоме критичне розширення.
    .hint = Воно може обмежувати призначення ключа
reason-certificate_not_yet_valid = Сертифікат ще не чинний.
    .hint = Зачекайте, доки він набере чинності
reason-certificate_expired = Термін дії сертифіката минув.
    .hint = Отримайте новий
reason-certificate_revoked = Сертифікат скасовано.
    .hint = Отримайте новий
reason-issuer_unknown = Видавець сертифіката не є довіреним.
    .hint = Від нього немає ланцюжка до MITHRIL_SIGNATURE_TRUST
reason-issuer_look_alike = Сертифікат підписав не той видавець, якого в ньому вказано.
    .hint = Довірений надавач має таку саму назву, але інший ключ
reason-issuer_not_authority = Видавець не має права видавати цей сертифікат.
    .hint = Власний сертифікат видавця не дає йому таких повноважень
reason-issuer_expired = Власний сертифікат видавця на цей час не чинний.
    .hint = Можливо, у теку довіри слід додати найновіший державний набір сертифікатів
reason-issuer_revoked = Власний сертифікат видавця скасовано.
    .hint = Отримайте сертифікат в іншого надавача
reason-status_unknown = Статус сертифіката невідомий.
    .hint = Підпишіть у форматі CAdES-X Long із відповіддю OCSP: у теці довіри немає CRL цього видавця
reason-status_stale = Відомості про статус сертифіката застаріли.
    .hint = Підпишіть ще раз: відповідь OCSP діє 15 хвилин, а CRL — до наступного оновлення
reason-responder_untrusted = Статус сертифіката надав не його видавець.
    .hint = Відповідь OCSP має підписати видавець або його сервер OCSP, сертифіката якого може бракувати в теці довіри
reason-signature_refused = Підпис недійсний.
    .hint = Сервіс перевірки відхилив його
reason-time_stamp_missing = Позначка часу підпису прострочена
    .hint = Підпис не має позначки часу вмісту
reason-time_stamp_invalid = Позначка часу підпису прострочена
    .hint = Позначку часу видав не довірений надавач

## Login by a signature that is believed

reason-nonce_client_unknown = Клієнта не знайдено.
    .hint = Немає клієнта з таким client_id
reason-client_secret_missing = бракує обов’язкового поля client_secret
    .hint = Щоб отримати nonce, TRUSTED_PIS надає свій секрет
reason-nonce_missing = У підписаному вмісті немає поля jwt.
    .hint = Підпишіть об’єкт JSON, у якому jwt — це токен з /oauth/nonce
reason-nonce_unknown = Недійсний JWT.
    .hint = Підпишіть токен з /oauth/nonce без змін
reason-nonce_expired = Недійсний JWT.
    .hint = Значення nonce діє 15 хвилин
reason-nonce_spent = Недійсний JWT.
    .hint = Значення nonce діє один раз
reason-nonce_of_another = Недійсний JWT.
    .hint = Це значення nonce видано іншому клієнтові
reason-time_stamp_expired = Позначка часу підпису прострочена
    .hint = Позначці часу має бути щонайбільше 15 хвилин
reason-signature_spent = Цей підпис уже використано.
    .hint = Підпишіть ще раз
reason-person_unknown = Особу з таким РНОКПП або номером документа не знайдено.
    .hint = Номера підписувача немає в жодного користувача й жодної особи в реєстрі
reason-person_ambiguous = Неможливо однозначно встановити особу.
    .hint = Підписувачеві відповідають кілька користувачів або кілька осіб у реєстрі
reason-person_not_found = Особу не знайдено.
    .hint = У реєстрі немає активної особи для цього користувача
reason-person_too_young = Вік особи не дозволяє цієї дії.
    .hint = За особу, молодшу за 14 років, має діяти довірена особа
reason-trusted_sign_in_not_allowed = Клієнтові не дозволено видавати токен доступу.
    .hint = В allowed_grant_types клієнта немає pis_auth
reason-trusted_type_not_allowed = Типу клієнта не дозволено видавати токен доступу.
    .hint = Тип клієнта не має дозволу, потрібного для цього маршруту
reason-issuer_not_allowed = Надавача електронного підпису не дозволено.
    .hint = Коду надавача немає в TRUSTED_CA_EDRPOU_CODES_LIST

## Sign-up

reason-sign_up_not_allowed = Типу клієнта не дозволено реєструвати пацієнта.
    .hint = Клієнт має бути застосунком пацієнта, а для цього маршруту — довіреним
reason-sign_up_token_invalid = Не авторизовано
    .hint = Протягом 15 хвилин надішліть токен, отриманий під час перевірки цього signed_content
reason-signer_mismatch = Особа, яка реєструється, і підписувач мають збігатися
    .hint = Номер у сертифікаті має збігатися з tax_id особи або з номером її паспорта чи картки
reason-name_mismatch = Указане ім’я не збігається з іменем в електронному підписі
    .hint = last_name має бути прізвищем із сертифіката, а first_name — одним з імен у ньому
reason-authentication_method_not_otp = Для особи можна створити лише метод автентифікації OTP
    .hint = Укажіть щонайбільше один метод автентифікації, типу OTP
reason-person_refused = Дані не пройшли перевірки
    .hint = Реєстр осіб відхилив дані
reason-applicant_user_not_found = Користувача-заявника не знайдено.
    .hint = Довірена особа має спершу увійти або зареєструватися сама
reason-applicant_blocked = Користувача-заявника заблоковано.
    .hint = Адміністратор заблокував довірену особу
reason-applicant_person_not_found = Особу-заявника не знайдено.
    .hint = У реєстрі немає активного запису про довірену особу
reason-confidant_mismatch = Довірена особа й підписувач мають збігатися
    .hint = confidant_person.person_id має належати самому підписувачеві
reason-phone_token_invalid = JWT недійсний
    .hint = Надішліть як токен Bearer невикористаний одноразовий токен довіреного застосунку або токен, отриманий під час перевірки
reason-phone_token_expired = Строк дії JWT минув
    .hint = Токен діє 15 хвилин
reason-phone_token_not_permitted = Цей JWT не дозволяє такої дії
    .hint = Надіслати код можна лише за одноразовим токеном довіреного застосунку або за токеном для цього content_hash
reason-too_many_sms = Забагато спроб
    .hint = Зачекайте стільки, скільки вказано в Retry-After
reason-verification_code_invalid = Неправильний код підтвердження
    .hint = Код діє 15 хвилин лише для одного signed_content, і ввести його можна тричі

## The sign-in pages

reason-foreign_form = Форму надіслано не зі сторінки входу в цьому браузері
    .hint = Дозвольте файли cookie й відкрийте посилання ще раз
reason-user_changed = Форму було показано іншому користувачеві
    .hint = Відкрийте сторінку ще раз
reason-another_user = Увійшов не той користувач, якого вказав клієнт
    .hint = Увійдіть як користувач з id_token_hint або не надсилайте цього параметра
reason-login_required = Користувач має увійти
    .hint = Надішліть посилання ще раз без prompt=none
reason-consent_required = У користувача треба запитати згоду
    .hint = Надішліть посилання ще раз без prompt=none
reason-choice_required = Користувач має обрати, від чийого імені діяти
    .hint = Надішліть посилання ще раз без prompt=none
reason-not_an_administrator = Користувач не є адміністратором
    .hint = Для консолі потрібна роль у клієнта типу MITHRIL ADMIN

## Approval

reason-client_unknown = Недійсний ідентифікатор клієнта.
    .hint = Немає клієнта з таким client_id
reason-redirect_uri_not_registered = Адреса повернення не збігається із зареєстрованою.
    .hint = Зареєструйте цю redirect_uri в одному з підключень клієнта
reason-scope_empty = Не запитано жодного дозволу, або користувач не має ролей.
    .hint = Укажіть хоча б один дозвіл
reason-role_scope_missing = Роль користувача не має цього дозволу.
    .hint = Запитуйте лише дозволи з ролей користувача
reason-client_type_scope_missing = Тип клієнта не має цього дозволу.
    .hint = Запитуйте лише дозволи з типу клієнта
reason-relationship_unconfirmed = Не вдалося підтвердити зв’язок
    .hint = Між цими двома особами немає чинного зв’язку

## Exchange and refresh

reason-grant_not_allowed = Цей тип надання не дозволено.
    .hint = Використайте authorization_code або refresh_token
reason-client_credentials_not_allowed = Цей клієнт не може мати власного токена
    .hint = Він повинен мати доступ DIRECT, секрет і client_credentials в allowed_grant_types
reason-refresh_token_reused = Токен оновлення вже замінено
    .hint = Використано новіший, тому сеанс завершено. Увійдіть ще раз
reason-client_secret_wrong = Неправильний ідентифікатор або секрет клієнта.
    .hint = Секрет має належати одному з підключень цього клієнта
reason-code_unknown = Токен не знайдено.
    .hint = Надсилайте код із перенаправлення без змін
reason-grant_of_another = Токен не знайдено, або його термін минув.
    .hint = Використайте того клієнта й той секрет, для яких його видано
reason-session_ended = Токен не знайдено, або його термін минув.
    .hint = Увійдіть ще раз
reason-code_used = Токен уже використано.
    .hint = Код можна обміняти один раз
reason-grant_expired = Термін дії токена минув.
    .hint = Увійдіть ще раз
reason-redirect_uri_mismatch = Адреса повернення не збігається із зареєстрованою.
    .hint = redirect_uri має бути такою самою, як під час входу
reason-pkce_failed = Неправильний code_verifier.
    .hint = code_verifier не відповідає code_challenge
reason-approval_revoked = Користувач відкликав доступ цього клієнта.
    .hint = Увійдіть ще раз
reason-scope_not_granted = Запитано більше дозволів, ніж надано.
    .hint = Запитуйте лише дозволи, які має сеанс

## No verdict could be reached

reason-internal_error = Внутрішня помилка сервера
    .hint = Назвіть операторові meta.request_id
reason-database_unavailable = База даних недоступна. Спробуйте пізніше
    .hint = Зачекайте стільки, скільки вказано в Retry-After
reason-overloaded = Сервіс перевантажено. Спробуйте пізніше
    .hint = Зачекайте стільки, скільки вказано в Retry-After
reason-timed_out = Запит не виконано за 10 с
    .hint = Зачекайте стільки, скільки вказано в Retry-After
reason-sms_not_sent = SMS не надіслано. Спробуйте пізніше
    .hint = Зачекайте стільки, скільки вказано в Retry-After
reason-mail_not_set_up = Сервіс не надсилає листів
    .hint = Оператор має задати MITHRIL_SMTP_URL
reason-signatures_not_set_up = Вхід з електронним підписом не налаштовано
    .hint = Оператор має задати MITHRIL_SIGNATURE_TRUST або MITHRIL_SIGNATURE_ENDPOINT
reason-verifier_unavailable = Не вдалося перевірити підпис. Спробуйте пізніше
    .hint = Зачекайте стільки, скільки вказано в Retry-After
reason-register_unavailable = Реєстр осіб недоступний. Спробуйте пізніше
    .hint = Зачекайте стільки, скільки вказано в Retry-After
reason-sign_up_not_set_up = Реєстрацію не налаштовано
    .hint = Оператор має задати MITHRIL_REGISTER_URL
reason-upgrade_unfinished = Це недоступно, доки не завершено оновлення
    .hint = Оператор має виконати `mithril upgrade finish`
reason-master_key_missing = Сервіс не має головного ключа
    .hint = Оператор має задати MITHRIL_MASTER_KEY
reason-openid_not_set_up = OpenID Connect вимкнено, бо немає ключа для підписування ID-токенів
    .hint = Оператор має задати MITHRIL_MASTER_KEY

## Messages that a page shows in the place of the reason's own, found by their English

message-body_encoding = Тіло має формат { $encoding }, який не підтримується
message-body_compressed = Тіло стиснено, а це не підтримується
message-body_gzipped = Тіло стиснено за допомогою gzip, а це не підтримується
