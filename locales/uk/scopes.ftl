### A scope is <resource>:<action>. src/web/ui/wording/scope_vocabulary.rs has their order.

## Who you are

area-identity = Хто ви
identity-openid = Ідентифікатор вашого облікового запису
identity-email = Ваша електронна адреса
identity-profile = Ваше ім’я, мова та ідентифікатор особи
identity-roles = Ваші ролі

## Patients

area-patients = Пацієнти
resource-person = Особисті дані
resource-personal_data = Персональні дані пацієнтів
resource-profile = Ваш профіль
resource-cabinet = Кабінет пацієнта
resource-person_documents = Документи особи
resource-person_emergency_contact = Контакти для екстреного зв’язку
resource-person_request = Заявки на реєстрацію пацієнтів
resource-person_verification = Перевірка даних пацієнтів
resource-preperson = Неідентифіковані пацієнти
resource-merge_request = Заявки на об’єднання записів пацієнта
resource-merge_candidate = Можливі дублікати пацієнтів
resource-authentication_method = Способи підтвердження особи
resource-authentication_method_request = Заявки на зміну способу підтвердження особи
resource-confidant_person_relationship = Довірені особи
resource-confidant_person_relationship_request = Заявки щодо довірених осіб
resource-declaration = Декларації з лікарем
resource-declaration_documents = Документи до декларацій
resource-declaration_request = Заявки на декларації

## Medical records

area-records = Медичні записи
resource-approval = Згоди пацієнтів на доступ до записів
resource-patient_summary = Зведена інформація про пацієнта
resource-episode = Епізоди лікування
resource-encounter = Прийоми
resource-medical_event_context = Контекст медичних записів
resource-condition = Діагнози
resource-clinical_impression = Клінічні оцінки
resource-risk_assessment = Оцінки ризиків
resource-observation = Спостереження
resource-immunization = Щеплення
resource-allergy_intolerance = Алергії
resource-diagnostic_report = Результати обстежень
resource-specimen = Зразки для аналізів
resource-procedure = Процедури
resource-service_request = Направлення
resource-care_plan = Плани лікування
resource-care_team = Команди з догляду
resource-composition = Медичні висновки

## Medicines and prescriptions

area-medicines = Ліки та рецепти
resource-medication_request = Рецепти
resource-medication_request_request = Чернетки рецептів
resource-medication_dispense = Відпуск ліків
resource-medication_administration = Введення ліків
resource-medication_statement = Відомості про прийом ліків
resource-drugs = Реєстр ліків
resource-medication = Торгові назви ліків
resource-innm = Діючі речовини
resource-innm_dosage = Лікарські форми й дозування
resource-medical_program = Медичні програми
resource-medical_program_provision = Участь у медичних програмах
resource-program_medication = Ліки в медичних програмах
resource-program_service = Послуги в медичних програмах

## Medical devices

area-devices = Медичні вироби
resource-device = Медичні вироби пацієнтів
resource-device_association = Зв’язки виробів із пацієнтами
resource-detected_issue = Виявлені проблеми з виробами
resource-device_request = Рецепти на медичні вироби
resource-device_dispense = Відпуск медичних виробів
resource-device_definition = Реєстр медичних виробів

## The organisation

area-organisation = Заклад
resource-legal_entity = Дані закладу
resource-related_legal_entities = Пов’язані заклади
resource-legal_entity_merge_job = Перебіг об’єднання закладів
resource-division = Підрозділи
resource-employee = Працівники
resource-employee_request = Запрошення працівників
resource-employee_role = Ролі працівників у послугах
resource-party = Особисті дані працівників
resource-party_user = Облікові записи працівників
resource-party_verification = Перевірка даних працівників
resource-healthcare_service = Медичні послуги
resource-license = Ліцензії
resource-equipment = Обладнання
resource-contract = Договори з НСЗУ
resource-contract_request = Заявки на договори
resource-capitation_report = Звіти про оплату за деклараціями
resource-reimbursement_report = Звіти про відшкодування вартості ліків

## Reference data and rules

area-reference = Довідники та правила
resource-dictionary = Довідники
resource-address = Адреси
resource-register = Завантажені реєстри
resource-register_entry = Записи завантажених реєстрів
resource-global_parameters = Загальні параметри системи
resource-rule_engine_rule = Правила перевірки записів
resource-composition_configuration = Правила для медичних висновків
resource-observation_configurations = Правила для спостережень
resource-devices_configurations = Правила для медичних виробів
resource-device_parameters_configurations = Правила для параметрів виробів
resource-dictionaries_configurations = Правила для довідників

## Access and settings

area-access = Доступ і налаштування
resource-client = Реєстрація в ЕСОЗ
resource-client_type = Типи закладів і застосунків
resource-connection = Підключення до МІС
resource-secret = Секретний ключ закладу
resource-app = Надані дозволи
resource-user = Облікові записи
resource-bl_user = Чорний список користувачів
resource-trusted_person = Пацієнти, яких ідентифікує застосунок
resource-trusted_confidant_person = Довірені особи, яких ідентифікує застосунок
resource-role = Ролі
resource-user_role = Ролі користувачів у закладах
resource-global_user_role = Загальні ролі користувачів
resource-authentication_factor = Другі фактори користувачів
resource-token = Сеанси користувачів
resource-service_key = Службові ключі
resource-audit = Журнал дій
resource-otp = Коди підтвердження
resource-job = Стан обробки запитів
resource-event = Стрічка подій

## Other

area-other = Інше

## Actions

action-read = перегляд
action-details = перегляд подробиць
action-read_impersonal = перегляд без особистих даних
action-search = пошук
action-download = завантаження
action-write = створення та зміна
action-create = створення
action-update = зміна
action-delete = видалення
action-delete_pis = відкликання
action-sign = підписання
action-approve = погодження
action-reject = відхилення
action-cancel = скасування
action-mark_in_error = позначення помилковими
action-invalidate = визнання недійсними
action-use = прийняття до виконання
action-makeinprogress = початок виконання
action-process = опрацювання
action-complete = завершення
action-stop = зупинення
action-terminate = припинення
action-activate = активація
action-deactivate = деактивація
action-block_pharm = блокування
action-issue = видача без пароля
action-unlock = зняття тимчасового блокування
action-unblock_pharm = розблокування
action-resend = повторне надсилання
action-resend_sms = повторне надсилання повідомлення
action-assign = призначення на розгляд
action-merge = об’єднання
action-mis_verify = підтвердження від МІС
action-nhs_verify = підтвердження від НСЗУ
action-refresh = заміна
action-refresh_secret = заміна секретного ключа
action-authorize = надання нових від вашого імені
action-login = вхід
action-sign_up = реєстрація
action-change_password = зміна вашого пароля
action-request_factor = налаштування вашого другого фактора
action-approve_factor = підтвердження вашого другого фактора
action-reset_authentication_method = скидання способу підтвердження особи
