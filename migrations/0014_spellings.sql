-- The twin of `spelling::canonical`, for text that was stored before it had one form.
CREATE FUNCTION canonical(text) RETURNS text LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE AS $$
    SELECT normalize(
        regexp_replace(
            regexp_replace($1, '[\u00AD\u200B-\u200F\u202A-\u202E\u2060-\u2069\uFEFF]', '', 'g'),
            '[\u00A0\u1680\u2000-\u200A\u2028\u2029\u202F\u205F\u3000]', ' ', 'g'),
        NFC)
$$;

-- Addresses stay as they were stored. Only those that are not plain ASCII can have another form.
CREATE INDEX users_canonical_email_idx ON users (canonical(email)) WHERE octet_length(email) > length(email);

UPDATE clients SET folded_name = canonical(folded_name) WHERE folded_name <> canonical(folded_name);
