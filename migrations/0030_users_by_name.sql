-- Cut short, since an index takes no entry of any length.
CREATE INDEX users_by_name ON users (left(folded(settings ->> 'name'), 100) COLLATE "C") WHERE settings ? 'name';
