// oidc-provider on PostgreSQL, with one confidential client, opaque tokens and no refresh rotation.
//
//   server.ts serve PORT        serves
//   server.ts codes COUNT       mints grants, each with a code, and prints the codes
import Provider, { type Adapter, type AdapterPayload } from "oidc-provider";
import pg from "pg";

const [command, argument] = process.argv.slice(2);
const { DATABASE_URL, SCOPES = "", CLIENT_ID: clientId = "", CLIENT_SECRET, REDIRECT_URI: redirectUri = "" } = process.env;
const DAY = 86_400;
/** One list on each line. Grants take them in turn. */
const scopeLists = SCOPES.split("\n");

const pool = new pg.Pool({ connectionString: DATABASE_URL, max: 16 });
const prepared = (name: string, text: string, values: unknown[]) => pool.query({ name, text, values });

/** While minting, rows are gathered here and written a thousand at a time. */
const unwritten: { id: string; kind: string; payload: AdapterPayload; grant_id?: string; ttl?: number }[] = [];

class Store implements Adapter {
  kind: string;

  constructor(kind: string) {
    this.kind = kind;
  }

  async upsert(id: string, payload: AdapterPayload, ttl?: number): Promise<void> {
    if (command !== "serve") {
      unwritten.push({ id, kind: this.kind, payload, grant_id: payload.grantId, ttl });
      return;
    }
    const text = `INSERT INTO models VALUES ($1, $2, $3, $4, now() + make_interval(secs => $5))
                  ON CONFLICT (id, kind) DO UPDATE SET payload = $3, expires_at = excluded.expires_at`;
    await prepared("upsert", text, [id, this.kind, payload, payload.grantId, ttl]);
  }

  async find(id: string): Promise<AdapterPayload | undefined> {
    const text = "SELECT payload FROM models WHERE id = $1 AND kind = $2 AND expires_at > now()";
    return (await prepared("find", text, [id, this.kind])).rows[0]?.payload;
  }

  async consume(id: string): Promise<void> {
    const text = `UPDATE models SET payload = payload || jsonb_build_object('consumed', floor(extract(epoch FROM now())))
                  WHERE id = $1 AND kind = $2`;
    await prepared("consume", text, [id, this.kind]);
  }

  async destroy(id: string): Promise<void> {
    await prepared("destroy", "DELETE FROM models WHERE id = $1 AND kind = $2", [id, this.kind]);
  }

  async revokeByGrantId(grantId: string): Promise<void> {
    await prepared("revoke", "DELETE FROM models WHERE grant_id = $1", [grantId]);
  }

  async findByUid(): Promise<undefined> {
    throw new Error("the benchmark has no browser sessions");
  }

  async findByUserCode(): Promise<undefined> {
    throw new Error("the benchmark has no device flow");
  }
}

const provider = new Provider("http://127.0.0.1", {
  adapter: Store,
  clients: [
    {
      client_id: clientId,
      client_secret: CLIENT_SECRET,
      redirect_uris: [redirectUri],
      grant_types: ["authorization_code", "refresh_token"],
      token_endpoint_auth_method: "client_secret_post",
    },
  ],
  scopes: ["offline_access", ...new Set(SCOPES.split(/\s/))],
  features: { introspection: { enabled: true, allowedPolicy: () => true }, devInteractions: { enabled: false } },
  findAccount: (_, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
  issueRefreshToken: () => true,
  expiresWithSession: () => false,
  rotateRefreshToken: false,
  ttl: { AccessToken: DAY, AuthorizationCode: 3600, RefreshToken: 14 * DAY, Grant: 14 * DAY },
});

async function mint(count: number): Promise<void> {
  await pool.query(`CREATE TABLE IF NOT EXISTS models (id text, kind text, payload jsonb NOT NULL, grant_id text,
                                                       expires_at timestamptz NOT NULL, PRIMARY KEY (id, kind));
                    CREATE INDEX IF NOT EXISTS by_grant ON models (grant_id)`);
  const client = await provider.Client.find(clientId);
  if (!client) throw new Error("the client is not configured");
  for (let n = 1; n <= count; n++) {
    const accountId = `user${n % 100_000}`;
    const scope = scopeLists[n % scopeLists.length];
    const grant = new provider.Grant({ accountId, clientId });
    grant.addOIDCScope(scope);
    const fields = { accountId, client, scope, grantId: await grant.save(), gty: "authorization_code" };
    console.log(await new provider.AuthorizationCode({ ...fields, redirectUri }).save());
    if (n % 1000 === 0 || n === count) {
      const text = `INSERT INTO models SELECT id, kind, payload, grant_id, now() + make_interval(secs => ttl)
                    FROM jsonb_to_recordset($1) r (id text, kind text, payload jsonb, grant_id text, ttl int)`;
      await pool.query(text, [JSON.stringify(unwritten.splice(0))]);
    }
  }
  await pool.end();
}

if (command === "serve") {
  provider.listen(Number(argument), "127.0.0.1");
} else {
  await mint(Number(argument));
}
