-- A connection whose sessions have all ended at once, and whose rows in logout_notices are yet to be made.
-- No foreign keys: it outlives the connection whose deletion caused it.
CREATE TABLE mass_logouts (
    id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    client_id uuid NOT NULL,
    connection_id uuid NOT NULL,
    session_epoch integer NOT NULL, -- the client's until then
    address text NOT NULL,
    ended_at timestamptz NOT NULL DEFAULT now()
);
