-- Only the last column is new. Release 0.2 reads the row's fields in order, and stops before it.
CREATE OR REPLACE VIEW brokers AS
    SELECT c.id, c.is_blocked, c.broker_scopes,
           t.validate_broker_scopes OR c.is_broker_outside_type AND c.broker_scopes IS NOT NULL
               AS validate_broker_scopes,
           t.scope AS own_scopes,
           t.allow_confidants AS is_patient_app
    FROM clients c
    JOIN client_types t ON t.id = c.client_type_id;

UPDATE upgrades SET last_migration = 66 WHERE release = '0.3';
