ALTER TABLE confidant_relationships
    DROP CONSTRAINT confidant_relationships_verification_status_check,
    -- The rows that are there passed the narrower check, so they are not read while the table is locked.
    ADD CONSTRAINT confidant_relationships_verification_status_check
        CHECK (verification_status IN ('VERIFIED', 'VERIFICATION_NEEDED', 'IN_REVIEW', 'NOT_VERIFIED')) NOT VALID;

-- Release 0.2 cannot read the new status.
CREATE TRIGGER new_verification_status BEFORE INSERT OR UPDATE ON confidant_relationships FOR EACH ROW
    WHEN (NEW.verification_status = 'IN_REVIEW' AND NOT upgrade_is_finished('0.3'))
    EXECUTE FUNCTION refuse_until_upgraded('verification_status');

UPDATE upgrades SET last_migration = 67 WHERE release = '0.3';
