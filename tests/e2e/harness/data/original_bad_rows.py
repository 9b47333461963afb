"""A small eHealth with all that real data is known to hold, and some that it might. Each row names the causes
that the report must give for it."""

import uuid

from harness.data.original import Original, Row, bcrypt_hash

STAFF = "declaration:read declaration:write employee:read"
PATIENTS = "app:read_pis person:read"
LONG_PASSWORD = "дуже довгий пароль лікаря, який не вміщається у сімдесят два байти"
SYSTEM_USER = "4261eacf-8008-4e62-899f-de1e2f7065f0"
DIRECT, BROKER = {"access_type": "DIRECT"}, {"access_type": "BROKER"}
# Nothing in the source has this id.
GONE: Row = {"id": "00000000-0000-4000-8000-000000000001"}
OLDEST = "2017-01-01"


class Dirty(Original):
    def __init__(self, url: str, scheme: str = "clear") -> None:
        super().__init__(url, scheme)
        self._types_and_roles()
        self._users()
        self._passwords_and_factors()
        self._clients()
        self._connections()
        self._roles_and_approvals()
        self._tokens()
        self.store()

    def _types_and_roles(self) -> None:
        def kind(name: str, scope: str | None, causes: str) -> Row:
            return self.add("client_types", causes, name=name, scope=scope)

        self.msp = kind("MSP", STAFF, "stock_replaced flags_derived")
        self.mis_type = kind("MIS", "event:read", "stock_replaced flags_derived")
        self.front_end_type = kind("Auth_FE", "app:authorize  app:authorize", "stock_replaced scope_tidied")
        self.cabinet_type = kind("CABINET", PATIENTS, "flags_derived")
        self.nhs_type = kind("NHS_Admin", STAFF, "stock_replaced")
        self.admin_type = kind("MITHRIL ADMIN", "user:read", "stock_replaced")
        self.lesser_admin_type = kind("Mithril ADMIN", "user:read client:read", "renamed")
        kind("UNUSED", None, "flags_derived")

        glued = f"{STAFF} app:authorize otp:readotp:write"
        self.doctor_role = self.add("roles", "stock_replaced scope_odd", name="DOCTOR", scope=glued)
        self.lesser_role = self.add("roles", "renamed", name="Doctor", scope="employee:write", inserted_at=OLDEST)
        self.patient_role = self.add("roles", name="CABINET", scope=f"{PATIENTS} app:authorize")
        self.add("roles", "renamed scope_dropped time_missing", name=None, scope="a:b\nc:d e:f", inserted_at=None)

    def _users(self) -> None:
        person, settings = str(uuid.uuid4()), {"name": "Д'Арк\t\\N\n", "number": 12345678901234567890123}
        self.doctor = self.user("Doctor@Clinic.example", "short", "email_respelt", tax_id="3012345678")
        self.nurse = self.user("nurse@clinic.example", LONG_PASSWORD, settings=settings)
        self.patient = self.user(None, person_id=person, inserted_at=OLDEST)
        self.confidant = self.user("", password="", person_id=str(uuid.uuid4()).upper())
        self.twin = self.user("twin@x.example", causes="person_id_repeated", person_id=person)
        self.user("odd@x.example", causes="person_id_invalid settings_emptied", person_id="n/a", settings=[1])
        self.user(" nurse@clinic.example", None, "email_respelt email_repeated", inserted_at="2020-01-01")
        self.inactive = self.user("left@x.example", "a password of old", "inactive", is_active=False)
        self.blocked = self.user("blocked@x.example", "a password of old", is_blocked=True, block_reason="fraud")
        self.system = self.user("system@x.example", "the public password", "password_public", id=SYSTEM_USER)
        self.unhashed = self.user("plain@x.example", "stored in clear", "password_unusable", password="stored in clear")
        costly = bcrypt_hash("slow").replace("$04$", "$31$")
        self.user("slow@x.example", "slow", "password_unusable", password=costly)

    def _passwords_and_factors(self) -> None:
        def earlier(user: Row, password: str, causes: str = "") -> None:
            self.add("password_hstr", causes, user_id=user["id"], password=password)

        earlier(self.doctor, bcrypt_hash("three passwords ago"), "old_password")
        earlier(self.doctor, bcrypt_hash("two passwords ago"))
        earlier(self.doctor, bcrypt_hash("one password ago"))
        earlier(self.nurse, "an old one in clear", "old_password_unusable")
        earlier(GONE, bcrypt_hash("a deleted user's"), "orphaned")

        def factor(user_id: str | None, phone: str | None, is_active: bool | None, causes: str = "") -> Row:
            columns = {"user_id": user_id, "factor": phone, "is_active": is_active}
            return self.add("authentication_factors", causes, type="SMS", **columns)

        factor(self.nurse["id"], "+380501111111", False, "repeated")
        self.phone = factor(self.nurse["id"], "+380502222222", True)
        factor(self.doctor["id"], "+48123456789", None, "phone_odd factor_state_missing")
        factor(self.blocked["id"], None, True)
        factor(None, "+380503333333", True, "key_missing")
        factor(GONE["id"], "+380504444444", True, "orphaned")

    def _clients(self) -> None:
        def mis(name: str, scope: str | None, causes: str = "", is_blocked: bool = False) -> Row:
            return self.client(name, self.mis_type, DIRECT | {"broker_scope": scope}, causes, is_blocked=is_blocked)

        self.mis = mis("МІС «Калина»", f" {STAFF}  declaration:read", "scope_tidied")
        self.narrow_mis = mis("Narrow MIS", "employee:read declaration:readdeclaration:write", "scope_odd")
        self.other_brokers = [
            mis("Cut off", ""),
            mis("Never set up", None, "setting_dropped"),
            mis("Blocked", STAFF, is_blocked=True),
            self.client("Misspelt", self.mis_type, DIRECT | {"broker_scopes": STAFF}, "setting_dropped"),
            self.client("NHS as broker", self.nhs_type, DIRECT | {"broker_scope": STAFF}, "broker_outside_type"),
            self.client("NHS", self.nhs_type, {"access_type": "direct"}, "access_type_respelt"),
        ]
        stale = {"secret": "a secret rotated away", "redirect_uri": "https://stale.example", "user_id": SYSTEM_USER}
        self.clinic = self.client("Клініка «Здоров’я»", self.msp, BROKER | {"own": 1}, **stale)
        self.direct_clinic = self.client("Direct clinic", self.msp, DIRECT, "own_access_type")
        self.lone_clinic = self.client("Its own consumer", self.msp, None, "access_type_assumed")
        self.other_clients = [
            self.client("No connection", self.msp, {"access_type": "broker"}, "access_type_respelt"),
            self.client("Blocked clinic", self.msp, BROKER, is_blocked=True, block_reason="closed"),
            self.client(None, self.msp, "text", "renamed settings_emptied access_type_assumed"),
            self.client("Ownerless", self.msp, BROKER, "owner_gone", user_id=GONE["id"]),
            self.client("NHS over a broker", self.nhs_type, {}, "access_type_assumed own_access_type"),
        ]
        self.typeless = self.client("Of no type", GONE, DIRECT, "orphaned")
        passwords = {"allowed_grant_types": ["password"], "theme": "blue"}
        self.front_end = self.client("Auth", self.front_end_type, DIRECT, settings=passwords)
        self.cabinet = self.client("Cabinet", self.cabinet_type, DIRECT)
        self.admin_client = self.client("Admin", self.admin_type, {}, "access_type_assumed own_access_type")
        self.lesser_admin_client = self.client("Lesser admin", self.lesser_admin_type, DIRECT)

    def _connections(self) -> None:
        self.api_key = self.connect(self.mis, self.mis)
        self.clinic_secret = self.connect(self.clinic, self.mis, clear="пароль клініки, in any format")
        self.second_secret = self.connect(self.clinic, self.narrow_mis, redirect_uri="https://10.0.0.7")
        self.cabinet_secret = self.connect(self.cabinet, self.cabinet)
        self.keys = [self.api_key, self.second_secret, self.connect(self.lone_clinic, self.lone_clinic, "own_broker")]
        self.keys += [self.connect(broker, broker) for broker in (self.narrow_mis, *self.other_brokers)]

        plain_http = "http://admin:hunter2@mis.example/?key=hunter2"
        self.connect(self.direct_clinic, self.mis, "redirect_refused", redirect_uri=plain_http)
        self.connect(self.direct_clinic, self.narrow_mis, "redirect_refused", redirect_uri="192.168.0.1")
        self.connect(self.clinic, self.mis, "repeated", updated_at=OLDEST)
        self.connect(self.typeless, self.mis, "orphaned")
        self.connect(self.front_end, self.mis, "secret_unreadable", secret=" ")
        for consumer in (self.mis, self.narrow_mis):
            self.shared_secret = self.connect(self.other_clients[3], consumer, "secret_shared", "one secret for two")

    def _roles_and_approvals(self) -> None:
        at_clinic = {"user_id": self.doctor["id"], "client_id": self.clinic["id"]}
        held = at_clinic | {"role_id": self.doctor_role["id"]}
        self.add("user_roles", **held, inserted_at=OLDEST)
        self.add("user_roles", "repeated", **held)
        for key in held:
            self.add("user_roles", "key_missing", **(held | {key: None}))
            self.add("user_roles", "orphaned", **(held | {key: GONE["id"]}))
        for user in (self.doctor, self.nurse, self.patient):
            self.add("global_user_roles", user_id=user["id"], role_id=self.patient_role["id"])
        self.add("global_user_roles", "key_missing", user_id=None, role_id=self.patient_role["id"])
        for key in at_clinic:
            self.add("apps", "key_missing", **(at_clinic | {key: None}), scope=STAFF)
            self.add("apps", "orphaned", **(at_clinic | {key: GONE["id"]}), scope=STAFF)
        self.add("apps", "repeated", **at_clinic, scope=STAFF, updated_at=OLDEST)

    def _tokens(self) -> None:
        self.access, self.refresh = self.sign_in(self.doctor, self.clinic, "declaration:read employee:read")
        self.patient_access, self.patient_refresh = self.sign_in(self.patient, self.cabinet, PATIENTS)
        acting = self.confidant["id"]
        self.confidant_access, _ = self.sign_in(self.patient, self.cabinet, "person:read", applicant_user_id=acting)
        _, self.blocked_refresh = self.sign_in(self.blocked, self.clinic, STAFF)
        self.sign_in(self.inactive, self.clinic, STAFF)
        for client in (self.direct_clinic, self.lone_clinic, *self.other_clients):
            self.sign_in(self.doctor, client, STAFF)

        def access(causes: str = "", user: Row = self.doctor, client: Row = self.clinic, **details: object) -> Row:
            return self.token("access_token", user, client, causes, 3000, **{"scope": STAFF, **details})

        self.login = access(client=self.front_end, grant_type="password", scope="app:authorize")
        self.lesser_admin = access(client=self.lesser_admin_client, grant_type="password", scope="user:read")
        access(grant_type="refresh_token")
        access(user=self.nurse, refresh_token="one that is gone, with its approval")
        access("scope_dropped scope_odd", scope="declaration:read\tdeclaration:write employee:read,employee:write")
        access("orphaned", user=GONE)
        access("orphaned", client=GONE)
        access("key_missing", client_id=None)
        access("applicant_unknown", applicant_user_id=self.twin["id"], scope="")
        for user in (self.doctor, self.nurse):
            access("token_shared", user=user, clear="one token for two", scope="")
        access("token_unreadable", scope="")["value"] = None
        self.token("access_token", self.doctor, self.clinic, "token_expired", life=-5, scope=STAFF)
        self.token("refresh_token", self.nurse, self.clinic, "approval_gone")
        for name in ("authorization_code", "2fa_access_token", "change_password_token"):
            self.token(name, self.doctor, self.clinic, "token_of_a_step", scope=STAFF)
