-- An imported password is a bcrypt hash until its first login. Each login asks for the highest cost that is left.
CREATE INDEX users_bcrypt_cost_idx ON users (substr(password, 5, 2)) WHERE password LIKE '$2%';
