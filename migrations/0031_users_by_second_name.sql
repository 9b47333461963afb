-- A surname comes first or second.
CREATE INDEX users_by_second_name
    ON users (left(substring(folded(settings ->> 'name') FROM ' (.*)'), 100) COLLATE "C") WHERE settings ? 'name';
