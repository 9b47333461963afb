// A stock openid-client: prints the sign-in link, reads the callback's URL, and prints what it then found.
import { once } from "node:events";
import { createInterface } from "node:readline";
import * as client from "openid-client";

const [issuer, clientId, secret, redirectUri, scope] = process.argv.slice(2);
// Plain HTTP has to be allowed, since the server is on loopback.
const config = await client.discovery(new URL(issuer), clientId, secret, undefined, {
  algorithm: "oauth2",
  execute: [client.allowInsecureRequests],
});

const pkceCodeVerifier = client.randomPKCECodeVerifier();
const expectedState = client.randomState();
const link = client.buildAuthorizationUrl(config, {
  redirect_uri: redirectUri,
  scope,
  state: expectedState,
  code_challenge: await client.calculatePKCECodeChallenge(pkceCodeVerifier),
  code_challenge_method: "S256",
});
console.log(link.href);
const [callback] = await once(createInterface({ input: process.stdin }), "line");

const first = await client.authorizationCodeGrant(config, new URL(callback), { pkceCodeVerifier, expectedState });
const next = await client.refreshTokenGrant(config, first.refresh_token);
const before = await client.tokenIntrospection(config, next.access_token);
await client.tokenRevocation(config, first.refresh_token);
const after = await client.tokenIntrospection(config, next.access_token);
const error = await client.refreshTokenGrant(config, first.refresh_token).catch((refusal) => refusal.error);
console.log(JSON.stringify({ before, after, error }));
