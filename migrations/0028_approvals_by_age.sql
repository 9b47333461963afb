-- An index holds up writes to its table until its migration ends, so each slow one has a migration of its own.
CREATE INDEX apps_by_age ON apps (inserted_at, id);
