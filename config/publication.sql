-- Publishes every table of Mithril for logical replication. Run it as their owner. See docs/database.md.
-- FOR ALL TABLES would take a superuser. The unlogged tables are each server's own.
SELECT format('CREATE PUBLICATION mithril FOR TABLE %s', string_agg(oid::regclass::text, ', '))
FROM pg_class
WHERE relnamespace = (SELECT relnamespace FROM pg_class WHERE oid = 'connection_secrets'::regclass)
  AND relkind = 'r' AND relpersistence = 'p' AND pg_has_role(relowner, 'USAGE') \gexec
