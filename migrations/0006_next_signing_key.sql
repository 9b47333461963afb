-- The key that will sign next is published ahead of its turn. Its retired_at is 'infinity', so that an older
-- release publishes it too, and neither signs with it nor deletes it.
CREATE UNIQUE INDEX one_next_signing_key ON signing_keys ((true)) WHERE retired_at = 'infinity';
