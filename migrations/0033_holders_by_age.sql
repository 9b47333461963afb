-- For the list of every user's roles, by cursor.
CREATE INDEX user_roles_by_age ON user_roles (inserted_at, id);
