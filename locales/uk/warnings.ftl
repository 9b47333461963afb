### The English is a copy of src/cli/warnings.rs, by which the translation is found.

## Warnings at start-up, as the console shows them

warning-no_factor_possible = USER_2FA_ENABLED: без MITHRIL_MASTER_KEY та OTP_ENDPOINT нові користувачі не зможуть ні налаштувати фактор, ні ввійти
warning-no_gateway_rules = MITHRIL_GATEWAY_CONFIG: правил шлюзу немає, тож /gateway/check відхиляє кожен виклик
warning-short_service_key = MITHRIL_SERVICE_KEY: ключ, коротший за 16 символів, можна вгадати; скористайтеся `openssl rand -hex 24`
warning-short_psk = MITHRIL_PSKS: ключ, коротший за 16 символів, можна вгадати; скористайтеся `openssl rand -hex 24`
warning-service_key_unchecked = MITHRIL_SERVICE_KEY: ключ не перевіряється, доки MITHRIL_TRUST_PRIVATE_NETWORK має значення true
warning-no_public_url = MITHRIL_PUBLIC_URL: не задано, тож видавець токенів і всі посилання вказують на власну адресу цього комп’ютера
warning-every_proxy_trusted = MITHRIL_TRUSTED_PROXIES: довіряє всім адресам, тож будь-хто може назвати довільну адресу своєю
warning-otp_endpoint_path = OTP_ENDPOINT: Mithril сам додає /sms/send; укажіть лише те, що стоїть перед цим
warning-no_master_key = MITHRIL_MASTER_KEY: не задано, тож користувачі із застосунком-автентифікатором не можуть увійти, а JWT не підписуються
warning-another_master_key = MITHRIL_MASTER_KEY: деякі секрети зашифровано іншим ключем; `mithril keys reseal` порахує їх
warning-no_otp_endpoint = OTP_ENDPOINT: не задано, тож користувачі з фактором SMS не можуть увійти
warning-lazy_commits = DATABASE_URL: на сервері synchronous_commit = off, тож збій може скасувати підтверджене відкликання
warning-pool_too_large = MITHRIL_DB_POOL_SIZE: сама лише ця репліка може потребувати більше з’єднань, ніж max_connections сервера
warning-clock_skew = годинник цього комп’ютера розходиться з годинником бази даних більш ніж на 5 с; Mithril орієнтується на базу даних
