// A stock openid-client as an OpenID relying party. It prints each link for the browser, and reads where that led.
import { createInterface } from "node:readline";
import * as client from "openid-client";

const [issuer, clientId, secret, redirectUri, goodbyeUri] = process.argv.slice(2);
const lines = createInterface({ input: process.stdin })[Symbol.asyncIterator]();

/** @param {URL} link */
async function browse(link) {
  console.log(link.href);
  return new URL((await lines.next()).value);
}

// Plain HTTP has to be allowed, since the server is on loopback.
const config = await client.discovery(new URL(issuer), clientId, undefined, secret ? client.ClientSecretBasic(secret) : client.None(), {
  execute: [client.allowInsecureRequests, client.enableNonRepudiationChecks],
});

const checks = {
  pkceCodeVerifier: client.randomPKCECodeVerifier(),
  expectedState: client.randomState(),
  expectedNonce: client.randomNonce(),
  maxAge: 300,
};
const link = client.buildAuthorizationUrl(config, {
  redirect_uri: redirectUri,
  scope: "openid email offline_access",
  state: checks.expectedState,
  nonce: checks.expectedNonce,
  max_age: String(checks.maxAge),
  code_challenge: await client.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
  code_challenge_method: "S256",
});
const first = await client.authorizationCodeGrant(config, await browse(link), checks);
const next = await client.refreshTokenGrant(config, first.refresh_token);
const user = await client.fetchUserInfo(config, next.access_token, next.claims().sub);

const goodbye = { id_token_hint: next.id_token, post_logout_redirect_uri: goodbyeUri, state: "leaving" };
const left = await browse(client.buildEndSessionUrl(config, goodbye));
const refresh = await client.refreshTokenGrant(config, next.refresh_token).catch((refusal) => refusal.error);
const userinfo = await client
  .fetchUserInfo(config, next.access_token, user.sub)
  .catch((refusal) => refusal.cause[0].parameters.error);
const rotates = next.refresh_token !== first.refresh_token;
console.log(JSON.stringify({ user, amr: first.claims().amr, rotates, left, errors: [refresh, userinfo] }));
