-- Whether a user is at a client as a patient: it is a patient's app, or they have no other role there.
CREATE FUNCTION is_patient_at(of_user uuid, at_client uuid, patient_role text) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (SELECT t.allow_confidants FROM clients c JOIN client_types t ON t.id = c.client_type_id WHERE c.id = at_client)
        OR NOT EXISTS (SELECT FROM user_roles WHERE user_id = of_user AND client_id = at_client)
           AND (SELECT bool_and(lower(r.name) = lower(patient_role))
                FROM global_user_roles g JOIN roles r ON r.id = g.role_id
                WHERE g.user_id = of_user);
END $$;

UPDATE upgrades SET last_migration = 70 WHERE release = '0.3';
