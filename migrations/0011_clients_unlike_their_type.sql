-- The service that this one replaces had no flags on types, so an imported client may differ from its type.
-- Only an import sets these two.
ALTER TABLE clients
    ADD COLUMN has_own_access_type boolean NOT NULL DEFAULT false,
    ADD COLUMN is_broker_outside_type boolean NOT NULL DEFAULT false;

-- A foreign key does not bind a row that has a null in it.
ALTER TABLE clients
    ADD COLUMN over_broker_as_type boolean GENERATED ALWAYS AS
        (CASE WHEN NOT has_own_access_type THEN priv_settings ->> 'access_type' = 'BROKER' END) STORED,
    DROP CONSTRAINT clients_access_type_fkey,
    ADD CONSTRAINT clients_access_type_fkey FOREIGN KEY (client_type_id, over_broker_as_type)
        REFERENCES client_types (id, access_over_broker);

CREATE OR REPLACE VIEW brokers AS
    SELECT c.id, c.is_blocked, c.broker_scopes,
           t.validate_broker_scopes OR c.is_broker_outside_type AND c.broker_scopes IS NOT NULL
               AS validate_broker_scopes,
           t.scope AS own_scopes
    FROM clients c
    JOIN client_types t ON t.id = c.client_type_id;
