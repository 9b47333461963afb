-- Not beside the indexes that replace them: raising that migration's lock on the table would deadlock with a request.
DROP INDEX sessions_user_id_idx, sessions_applicant_user_id_idx;

UPDATE upgrades SET last_migration = 57 WHERE release = '0.3';
