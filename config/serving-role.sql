-- Lets a role serve, and no more: it cannot change the schema or the audit trail. See docs/database.md.
-- Run it as the role that owns the tables, after `mithril migrate`:  psql -v role=mithril_serve -f serving-role.sql
SELECT current_schema() AS schema \gset

GRANT USAGE ON SCHEMA :"schema" TO :"role";
GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA :"schema" TO :"role";
-- For the tables that later migrations add.
ALTER DEFAULT PRIVILEGES IN SCHEMA :"schema" GRANT SELECT, INSERT, UPDATE, DELETE ON TABLES TO :"role";

REVOKE UPDATE, DELETE ON audit_events FROM :"role";
REVOKE INSERT, UPDATE, DELETE ON _sqlx_migrations, upgrades FROM :"role";
