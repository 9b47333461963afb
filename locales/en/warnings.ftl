### The English is a copy of src/cli/warnings.rs, by which the translation is found.

## Warnings at start-up, as the console shows them

warning-no_factor_possible = USER_2FA_ENABLED: with neither MITHRIL_MASTER_KEY nor OTP_ENDPOINT, new users cannot enrol a factor or sign in
warning-no_gateway_rules = MITHRIL_GATEWAY_CONFIG: there are no gateway rules, so /gateway/check refuses every call
warning-short_service_key = MITHRIL_SERVICE_KEY: a key of under 16 characters can be guessed; use `openssl rand -hex 24`
warning-short_psk = MITHRIL_PSKS: a key of under 16 characters can be guessed; use `openssl rand -hex 24`
warning-service_key_unchecked = MITHRIL_SERVICE_KEY: it is not checked while MITHRIL_TRUST_PRIVATE_NETWORK is true
warning-no_public_url = MITHRIL_PUBLIC_URL: it is not set, so the issuer and every link name this machine's own address
warning-every_proxy_trusted = MITHRIL_TRUSTED_PROXIES: it trusts every address, so any caller can choose their own
warning-otp_endpoint_path = OTP_ENDPOINT: Mithril adds /sms/send itself; give only what comes before it
warning-no_master_key = MITHRIL_MASTER_KEY: it is not set, so users with an authenticator app cannot sign in, and no JWT is signed
warning-another_master_key = MITHRIL_MASTER_KEY: some secrets were sealed with another key; `mithril keys reseal` counts them
warning-no_otp_endpoint = OTP_ENDPOINT: it is not set, so users whose factor is SMS cannot sign in
warning-lazy_commits = DATABASE_URL: the server has synchronous_commit = off, so a crash can undo a confirmed revocation
warning-pool_too_large = MITHRIL_DB_POOL_SIZE: this replica alone can need more connections than the server's max_connections
warning-clock_skew = this machine's clock differs from the database's by more than 5 s; Mithril goes by the database's
