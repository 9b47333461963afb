CREATE INDEX confidant_relationships_by_age ON confidant_relationships (inserted_at, id);
CREATE INDEX user_roles_by_role ON user_roles (role_id, inserted_at, id);
