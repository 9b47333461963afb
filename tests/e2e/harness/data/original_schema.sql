-- The tables of eHealth's original service, as of 2019. They have no foreign keys here, so that rows can dangle.
CREATE EXTENSION citext;

CREATE TEMPORARY TABLE stamped (
    id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    inserted_at timestamp DEFAULT '2018-03-25 02:30:00.123456',
    updated_at timestamp DEFAULT '2019-10-27 03:30:00.654321'
);

CREATE TABLE users (
    LIKE stamped INCLUDING ALL,
    email citext UNIQUE,
    password varchar,
    settings jsonb,
    priv_settings jsonb,
    is_blocked boolean NOT NULL DEFAULT false,
    block_reason varchar,
    password_set_at timestamp NOT NULL DEFAULT '2019-01-02 03:04:05',
    tax_id varchar NOT NULL DEFAULT '',
    person_id varchar NOT NULL DEFAULT ''
);
CREATE TABLE client_types (LIKE stamped INCLUDING ALL, name varchar UNIQUE, scope varchar);
CREATE TABLE roles (LIKE stamped INCLUDING ALL, name varchar UNIQUE, scope varchar);
CREATE TABLE clients (
    LIKE stamped INCLUDING ALL,
    name varchar,
    secret varchar,
    redirect_uri varchar,
    settings jsonb,
    priv_settings jsonb,
    user_id uuid,
    client_type_id uuid NOT NULL,
    is_blocked boolean NOT NULL DEFAULT false,
    block_reason varchar
);
CREATE TABLE connections (
    LIKE stamped INCLUDING ALL,
    secret varchar NOT NULL,
    redirect_uri varchar NOT NULL,
    client_id uuid NOT NULL,
    consumer_id uuid NOT NULL
);
CREATE TABLE user_roles (LIKE stamped INCLUDING ALL, user_id uuid, role_id uuid, client_id uuid);
CREATE TABLE global_user_roles (LIKE stamped INCLUDING ALL, user_id uuid, role_id uuid);
CREATE TABLE apps (LIKE stamped INCLUDING ALL, scope varchar, user_id uuid, client_id uuid);
CREATE TABLE tokens (
    LIKE stamped INCLUDING ALL,
    name varchar,
    value varchar,
    expires_at integer,
    details jsonb,
    user_id uuid
);
CREATE TABLE authentication_factors (
    LIKE stamped INCLUDING ALL,
    type varchar NOT NULL,
    factor varchar,
    is_active boolean,
    user_id uuid
);
CREATE TABLE password_hstr (
    id bigserial PRIMARY KEY,
    user_id uuid NOT NULL,
    password varchar NOT NULL,
    inserted_at timestamp
);
CREATE TABLE otp (LIKE stamped INCLUDING ALL, key varchar, code integer);
CREATE TABLE schema_migrations (version bigint PRIMARY KEY, inserted_at timestamp);
