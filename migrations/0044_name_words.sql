-- The words of a name as search compares them. Apostrophes are dropped; other punctuation, except @ and _,
-- separates words.
CREATE FUNCTION name_words(name text) RETURNS text[] LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
    RETURN array_remove(regexp_split_to_array(
        translate(folded(name), '''`´‘′ʹ', ''),
        '[\u0001-\u002F:-?\[-^{-\u00BF\u2010-\u205E\u2116\u2212]+'), '');

-- Every start of each word, numbered if several words share it. So a name has all the keys of a typed text exactly
-- when each typed word begins a different word of the name. Null if there is no word.
CREATE FUNCTION name_keys(name text) RETURNS text[] LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
    RETURN (SELECT array_agg(key)
            FROM (SELECT start || ' ' || row_number() OVER (PARTITION BY start COLLATE "C")
                  FROM (SELECT left(word, generate_series(1, least(length(word), 20)))
                        FROM unnest(name_words(left(name, 200))) word) starts (start)) keys (key));

-- One of 256 even slices of a table. An array, because that is what a GIN index takes.
CREATE FUNCTION id_slice(id uuid) RETURNS text[] LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
    RETURN ARRAY[right(id::text, 2)];

-- For LIKE: each typed word, with `gap` between its letters. Null if there is no word.
CREATE FUNCTION word_patterns(typed text, gap text) RETURNS text[] LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
    RETURN (SELECT array_agg('%' || replace(array_to_string(string_to_array(word, NULL), gap), '_', '\_') || '%')
            FROM unnest(name_words(typed)) word);

-- Whether each typed word is somewhere in the name. Not strict, so that it is inlined and the patterns are made once.
CREATE FUNCTION name_contains(folded_name text, typed text) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE
    RETURN strpos(folded_name, typed) > 0
        OR folded_name LIKE ALL (word_patterns(typed, '%')) -- Spares most names the slow translate.
           AND translate(folded_name, ' -''`´‘′ʹ‐‑–—', '') LIKE ALL (word_patterns(typed, ''));

UPDATE upgrades SET last_migration = 44 WHERE release = '0.3';
