-- Recent refusals, for the help desk. No foreign keys: writing one must lock nothing.
CREATE TABLE refusals (
    id uuid PRIMARY KEY,
    position bigint NOT NULL UNIQUE GENERATED ALWAYS AS IDENTITY,
    at timestamptz NOT NULL,
    request_id text NOT NULL,
    reason text NOT NULL,
    status integer NOT NULL,
    hint text NOT NULL,
    method text NOT NULL,
    path text NOT NULL,
    is_at_gateway boolean NOT NULL,
    user_id uuid,
    client_id uuid,
    consumer_id uuid,
    scope text,
    redirect_uri text,
    address text NOT NULL
);
CREATE INDEX ON refusals (at);
CREATE INDEX ON refusals (request_id);
CREATE INDEX ON refusals (reason, at);
CREATE INDEX ON refusals (user_id, at) WHERE user_id IS NOT NULL;
CREATE INDEX ON refusals (client_id, at) WHERE client_id IS NOT NULL;
CREATE INDEX ON refusals (consumer_id, at) WHERE consumer_id IS NOT NULL;

-- Every sign-in and every refusal, whether or not it has a row above.
CREATE TABLE hourly_counts (
    hour timestamptz NOT NULL,
    outcome text NOT NULL, -- a refusal's reason, or signed_in
    consumer_id uuid NOT NULL, -- nil where no MIS is known
    total bigint NOT NULL,
    unlogged bigint NOT NULL,
    PRIMARY KEY (hour, outcome, consumer_id)
);
