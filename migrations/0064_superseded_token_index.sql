-- Its successor has the numbered list's whole order, so a page need not sort all the tokens that expire together.
DROP INDEX tokens_expires_at_idx;

UPDATE upgrades SET last_migration = 64 WHERE release = '0.3';
