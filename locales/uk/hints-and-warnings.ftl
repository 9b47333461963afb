### The English is a copy of the text in the code, by which the translation is found.
### $problem is one of field-errors.ftl. $untranslated is English from a library: leave it out.

## The request itself

hint-body_cut_short = Тіло запиту обірване або неправильно оформлене
hint-send_plain_utf8 = Надсилайте звичайний UTF-8: application/x-www-form-urlencoded на стандартні адреси OAuth, а JSON на решту
hint-form_instead_of_json = Тіло є формою, а цей маршрут приймає JSON. Форму для отримання токенів надсилайте на /oauth/token
hint-json_instead_of_form = Ця адреса приймає форму; JSON надсилайте на /oauth/tokens
hint-query_not_read = Надсилайте параметри в тілі, як форму; рядок запиту не читається
hint-path_not_utf8 = Шлях не в кодуванні UTF-8
hint-path_id_not_uuid = Ідентифікатор у шляху не є UUID
hint-try_again_in =
    { $count ->
        [one] Спробуйте знову за { $count } хвилину
        [few] Спробуйте знову за { $count } хвилини
       *[many] Спробуйте знову за { $count } хвилин
    }
hint-scope_or_call = Укажіть дозволи або метод і шлях

## Records

hint-in_use = Від нього залежать записи в таблиці { $table }
hint-power_lacks = Запис дає дозволи, яких немає в того, хто його змінює: { $scopes }
hint-service_scopes_lack = У service_scopes клієнта бракує: { $scopes }
hint-service_key_dead = Строк дії ключа минув, або його відкликано
hint-no_page = Такої сторінки немає
hint-no_user = Такого користувача немає
hint-no_client = Такого клієнта немає
hint-no_client_type = Такого типу клієнта немає
hint-no_connection = Такого підключення немає
hint-no_approval = Такої згоди немає
hint-no_role = Такої ролі немає
hint-no_user_role = Такої ролі користувача немає
hint-no_global_user_role = Такої глобальної ролі користувача немає
hint-no_service_key = Такого службового ключа немає
hint-no_token = Такого токена немає
hint-no_passkey = Такого ключа доступу немає
hint-no_factor = Такого другого фактора немає
hint-no_relationship = Такого зв’язку з довіреною особою немає
hint-over_share = Цей користувач, клієнт або адреса має забагато незавершених запитів
hint-no_session = Такого сеансу немає
hint-no_live_session = Такого сеансу немає, або його завершено
hint-no_refusal = Такої відмови немає, або вона вже не зберігається

## Access

hint-identity_token = Цей токен лише повідомляє, хто користувач. Запитайте дозвіл для API
hint-may_only_approve = Зв’язок не перевірено, тож цей токен дає змогу лише надати згоду
hint-caller_lacks = Тому, хто викликає, не надано: { $scopes }
hint-broker_lacks = Брокер не може використовувати: { $scopes }
hint-broker_has_no_scopes = Брокер не може використовувати жодного дозволу
hint-type_lacks = Тип клієнта не дозволяє: { $scopes }
hint-roles_lack = Ролі користувача не дозволяють: { $scopes }
hint-session_lacks = Сеансу бракує: { $scopes }
hint-type_lacks_scope = Типу клієнта бракує { $scope }
hint-key_type_lacks_scope = Типу клієнта, якому належить ключ, бракує { $scope }
hint-approval_of_another = Ця згода належить іншому користувачеві
hint-only_own_secret = Брокер може замінити секрет лише власного підключення
hint-only_own_client = Токен дає доступ лише до власного клієнта
hint-needs_admin_client = Цей маршрут приймає токен клієнта типу MITHRIL ADMIN
hint-send_app_key = Надсилайте ключ застосунку в api-key
hint-send_one_key = Надсилайте один заголовок API-key
hint-send_token_once = Надсилайте токен лише одним способом

## The gateway

hint-header_disagrees = Заголовок { $header } описує не той виклик, про який запитано
hint-proxy_headers = Проксі має надсилати X-Forwarded-Method і X-Forwarded-Uri, по одному разу
hint-no_rule = Немає правила з таким методом і шляхом, або шлях можна прочитати двояко

## Signing in and out

hint-redirect_uri = redirect_uri { $problem }
hint-grant_type_not_listed = В allowed_grant_types клієнта немає { $grant_type }
hint-use_pis_auth = Використайте pis_auth
hint-name_a_scope = Укажіть хоча б один дозвіл
hint-unverified_relationship = Зв’язок не перевірено, і він не дає жодного із цих дозволів
hint-patient_only_reads = Пацієнт може лише переглядати дані, а серед цих дозволів немає жодного на перегляд
hint-no_front_end = Жоден інтерфейс входу не має pis_auth в allowed_grant_types
hint-no_confidants = Тип цього клієнта не приймає довірених осіб
hint-factor_needs_own_login = Замінити фактор можна лише з токеном власного входу користувача
hint-passkey_malformed = Відповідь браузера сформовано неправильно
hint-passkey_challenge_spent = Запит до ключа доступу прострочено або вже використано
hint-passkey_unknown = Ключ доступу не зареєстровано
hint-passkey_exists = Ключ доступу вже зареєстровано
hint-passkey_of_another = Ключ доступу не належить цьому користувачеві
hint-logout_needs_client = Для post_logout_redirect_uri потрібен id_token_hint або відомий client_id
hint-register_logout_uri = Додайте її до post_logout_redirect_uris підключення

## Exchange and refresh

hint-send_credentials = Надішліть ідентифікатор і секрет клієнта
hint-authenticate_once = Автентифікуйте клієнта лише одним способом
hint-public_client = Публічний клієнт не надсилає секрету й звертається лише до /oauth/token і /oauth/revoke
hint-redirect_of_another_connection = redirect_uri не зареєстровано в підключенні із цим секретом
hint-refresh_token_unknown = Токен оновлення невідомий, або його сеанс завершено
hint-none_approved = На жоден із запитаних дозволів не надано згоди
hint-none_still_allowed = Жоден із дозволів сеансу більше не діє
hint-type_has_no_scopes = Тип клієнта не має дозволів
hint-no_challenge = Цей код видано без code_challenge
hint-needs_verifier = Для цього коду потрібен його code_verifier
hint-verifier_format = code_verifier містить від 43 до 128 літер, цифр і знаків -._~

## Signatures

hint-not_base64 = Це не base64
hint-not_cms = Це не CMS
hint-not_signed_data = Це не підписані дані
hint-other_content_type = Підписано вміст іншого типу
hint-detached = Підпис відокремлено; він має містити підписані дані
hint-new_signature = Надішліть посилання з новим підписом
hint-no_signed_attributes = Бракує підписаних атрибутів CAdES
hint-attribute_twice = Підписаний атрибут { $attribute } вказано двічі
hint-unreadable_time = Підпис містить час, який не вдається прочитати
hint-too_large = Після декодування підпис має бути не більшим за { $count } КіБ
hint-too_deep =
    { $count ->
        [one] Підпис може мати щонайбільше { $count } рівень вкладення
        [few] Підпис може мати щонайбільше { $count } рівні вкладення
       *[many] Підпис може мати щонайбільше { $count } рівнів вкладення
    }
hint-too_many_signers =
    { $count ->
        [one] Підпис може містити щонайбільше { $count } підписувача
        [few] Підпис може містити щонайбільше { $count } підписувачів
       *[many] Підпис може містити щонайбільше { $count } підписувачів
    }
hint-too_many_replies =
    { $count ->
        [one] Підпис може містити щонайбільше { $count } відповідь OCSP
        [few] Підпис може містити щонайбільше { $count } відповіді OCSP
       *[many] Підпис може містити щонайбільше { $count } відповідей OCSP
    }
hint-too_many_certificates =
    { $count ->
        [one] Підпис може містити щонайбільше { $count } сертифікат
        [few] Підпис може містити щонайбільше { $count } сертифікати
       *[many] Підпис може містити щонайбільше { $count } сертифікатів
    }
hint-too_many_checks =
    { $count ->
        [one] На підпис відведено щонайбільше { $count } перевірку ключів
        [few] На підпис відведено щонайбільше { $count } перевірки ключів
       *[many] На підпис відведено щонайбільше { $count } перевірок ключів
    }
hint-hash_unsupported = Геш-функція { $hash } не підтримується
hint-algorithm_unsupported = Алгоритм { $algorithm } не підтримується
hint-ecdsa_needs = Для ECDSA потрібні P-256, P-384 або P-521 та SHA-2
hint-rsa_needs = Для RSA потрібна SHA-2
hint-other_sbox = Ключ має нестандартну таблицю підстановки
hint-critical_extension = Критичне розширення: { $extension }
hint-valid_from = Він чинний від { $time }
hint-valid_until = Він був чинний до { $time }
hint-revoked_at = Його скасовано { $time }
hint-suspended_at = Його заблоковано { $time }
hint-intermediate_status = Потрібен також статус надавача, що стоїть між підписувачем і текою довіри
hint-time_stamp_cut_short = Позначка часу обірвана
hint-time_stamp_of_other_content = Позначка часу стосується іншого вмісту
hint-time_stamp_in_future = Позначка часу вказує на майбутнє
hint-time_stamp_refused = Позначку часу відхилено з причини { $reason }
hint-verifier_says = Сервіс перевірки відхилив підпис
hint-verifier_cannot_read = Сервіс перевірки не може прочитати підпис

## Warnings at start-up, as the console shows them

warning-no_factor_possible = USER_2FA_ENABLED: без MITHRIL_MASTER_KEY та OTP_ENDPOINT нові користувачі не зможуть ні налаштувати фактор, ні ввійти
warning-only_admin_passkeys = MITHRIL_ADMIN_MFA: без MITHRIL_MASTER_KEY та OTP_ENDPOINT адміністратори зможуть налаштувати лише ключ доступу
warning-no_gateway_rules = MITHRIL_GATEWAY_CONFIG: правил шлюзу немає, тож /gateway/check відхиляє кожен виклик
warning-short_service_key = MITHRIL_SERVICE_KEY: ключ, коротший за 16 символів, можна вгадати; скористайтеся `openssl rand -hex 24`
warning-short_psk = MITHRIL_PSKS: ключ, коротший за 16 символів, можна вгадати; скористайтеся `openssl rand -hex 24`
warning-service_key_unchecked = MITHRIL_SERVICE_KEY: ключ не перевіряється, доки MITHRIL_TRUST_PRIVATE_NETWORK має значення true
warning-no_public_url = MITHRIL_PUBLIC_URL: не задано, тож видавець токенів і всі посилання вказують на власну адресу цього комп’ютера
warning-every_proxy_trusted = MITHRIL_TRUSTED_PROXIES: довіряє всім адресам, тож будь-хто може назвати довільну адресу своєю
warning-otp_endpoint_path = OTP_ENDPOINT: Mithril сам додає /sms/send; укажіть лише те, що стоїть перед цим
warning-no_sign_up_sms = OTP_ENDPOINT: не задано, тож пацієнт, який указує телефон, не може зареєструватися
warning-register_path = MITHRIL_REGISTER_URL: Mithril сам додає /persons; укажіть лише те, що стоїть перед цим
warning-no_register_credentials = MITHRIL_REGISTER_URL: реєстру не надсилається ні ключ, ні сертифікат
warning-no_authority_list = CHECK_TRUSTED_CA_LOGIN: без TRUSTED_CA_EDRPOU_CODES_LIST нічого не перевіряється
warning-no_master_key = MITHRIL_MASTER_KEY: не задано, тож користувачі із застосунком-автентифікатором не можуть увійти, а JWT не підписуються
warning-another_master_key = MITHRIL_MASTER_KEY: деякі секрети зашифровано іншим ключем; `mithril keys reseal` порахує їх
warning-no_otp_endpoint = OTP_ENDPOINT: не задано, тож користувачі з фактором SMS не можуть увійти
warning-no_patient_role = MITHRIL_REGISTER_URL: ролі PATIENT немає, тож новий пацієнт не отримає облікового запису; виконайте `mithril catalog apply`
warning-lazy_commits = DATABASE_URL: на сервері synchronous_commit = off, тож збій може скасувати підтверджене відкликання
warning-pool_too_large = MITHRIL_DB_POOL_SIZE: сама лише ця репліка може потребувати більше з’єднань, ніж max_connections сервера
warning-clock_skew = годинник цього комп’ютера розходиться з годинником бази даних більш ніж на 5 с; Mithril орієнтується на базу даних
