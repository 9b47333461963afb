### The English of each field- message is a copy of the text in the code, by which the
### translation is found. $untranslated is English from a library: leave it out.

## Any field

field-blank = не може бути порожнім
field-taken = таке значення вже є
field-dangling = такого запису немає
field-repeated = можна вказати лише один раз
field-unsupported = не підтримується
field-misspelt = невідома назва; можливо, ви мали на увазі { $field }?
field-not_in_query = тут не читається; рядок запиту приймає { $fields }
field-not_in_body = тут не читається; тіло приймає { $fields }
field-outside_wrapper = має бути всередині об’єкта `{ $wrapper }`
field-no_wrapper = бракує об’єкта `{ $wrapper }`: надсилайте {"{"}"{ $key }": {"{...}}"}
field-upgrade_unfinished = не можна використати, доки може працювати старіша версія; коли її не залишиться, виконайте `mithril upgrade finish`

## Kinds of value

field-string = має бути рядком
field-true = має бути ввімкнено
field-patient_app = має бути застосунком пацієнта
field-object = має бути об’єктом
field-list = має бути списком
field-list_of_strings = має бути списком рядків
field-uuid = має бути UUID
field-one_uuid = має бути одним UUID
field-boolean = має бути true або false
field-whole_number = має бути цілим невід’ємним числом
field-positive = має бути не менше за 1
field-date = має бути датою, наприклад 2030-12-31
field-time = має бути датою або часом за RFC 3339
field-one_of = має бути одним зі значень: { $values }
field-json = помилка в JSON: рядок { $line }, позиція { $column }
field-nul_character = не може містити символу NUL
field-nul = не може містити NUL
field-too_long =
    { $count ->
        [one] може містити щонайбільше { $count } символ
        [few] може містити щонайбільше { $count } символи
       *[many] може містити щонайбільше { $count } символів
    }
field-length =
    { $count ->
        [one] має містити від { $min } до { $count } символу
        [few] має містити від { $min } до { $count } символів
       *[many] має містити від { $min } до { $count } символів
    }
field-email =
    { $count ->
        [one] має бути електронною адресою, що містить щонайбільше { $count } символ
        [few] має бути електронною адресою, що містить щонайбільше { $count } символи
       *[many] має бути електронною адресою, що містить щонайбільше { $count } символів
    }
field-phone = має складатися з +380 і дев’яти цифр
field-cursor = має бути курсором зі сторінки цього списку

## Scopes

field-too_many_scopes =
    { $count ->
        [one] може містити щонайбільше { $count } дозвіл
        [few] може містити щонайбільше { $count } дозволи
       *[many] може містити щонайбільше { $count } дозволів
    }
field-scope_too_long =
    { $count ->
        [one] кожен дозвіл може містити щонайбільше { $count } символ
        [few] кожен дозвіл може містити щонайбільше { $count } символи
       *[many] кожен дозвіл може містити щонайбільше { $count } символів
    }
field-scope_characters = дозвіл має складатися з друкованих символів ASCII, без лапок і зворотних скісних рисок
field-scope_commas = дозволи розділяють пробілами, а не комами: { $scope }
field-only_narrowed = можна лише звузити; користувач не надавав згоди на: { $scopes }
field-scope_beside_call = не вказується разом із методом і шляхом
field-for_grant_type = для цього типу надання має бути { $value }

## Clients and connections

field-for_client_type = для цього типу клієнта має бути { $value }
field-must_be_direct = слід указати DIRECT: із цим типом клієнтові не потрібен брокер
field-public_broker = не може бути none для клієнта з доступом BROKER
field-broker_scope_spelling = це інше написання broker_scopes: надсилайте щось одне
field-not_https = має бути абсолютною адресою https або локальною адресою http
field-private_scheme = власну схему може мати лише публічний клієнт
field-uri_extra_parts = не може містити фрагмента чи даних користувача
field-uri_ambiguous = не може містити пробілів, зворотних скісних рисок, керівних символів чи сегментів із крапок
field-uri_count =
    { $count ->
        [one] має містити від { $min } до { $count } адреси повернення
        [few] має містити від { $min } до { $count } адрес повернення
       *[many] має містити від { $min } до { $count } адрес повернення
    }
field-first_uri = має бути першою з redirect_uris, або її не слід указувати
field-only_uris_change = змінити можна лише redirect_uri та redirect_uris
field-backchannel = задає адміністратор, через /backchannel_logout підключення
field-secret_overlap =
    { $count ->
        [one] може становити щонайбільше { $count } секунду (7 днів)
        [few] може становити щонайбільше { $count } секунди (7 днів)
       *[many] може становити щонайбільше { $count } секунд (7 днів)
    }

## Users

field-wrong_password = не збігається з паролем
field-passwords_differ = не збігається
field-invited_password = не вказується: запрошений користувач обирає його сам
field-only_own_password = змінити можна лише власний пароль
field-sms_only = лише для SMS: автентифікатор користувач налаштовує сам
field-same_person = має відрізнятися від person_id
field-not_a_person = має бути ідентифікатором особи, а не клієнта чи іншого запису
field-no_person_id = Цей користувач не має ідентифікатора особи.

## Sign-in links

field-must_be_code = має бути code
field-send_code = слід указати, зі значенням code
field-prompt_none = не може мати інших значень разом із none
field-id_token = має бути ID-токеном, який цей сервіс видав цьому клієнтові
field-public_client = обов’язкове для публічного клієнта
field-challenge = має бути гешем SHA-256 у base64url без доповнення
field-challenge_method = має бути S256

## In the place of a description that has no translation, by the rule that was broken

rule-format = має неправильний формат
rule-length = має неправильну довжину
rule-cast = має неправильний тип
rule-number = виходить за дозволені межі
rule-inclusion = не є одним із дозволених значень
invalid_value = має неприйнятне значення

## Secrets and service keys

field-chosen_secret = не можна вибрати: відповідь містить новий
field-no_such_power = жоден маршрут адміністрування не приймає: { $scopes }
field-future = має бути в майбутньому
field-several_grant_types = має бути одним типом надання, а не кількома: { $name }
