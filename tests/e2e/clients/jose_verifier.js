// An API that verifies JWTs with jose, on one long-lived key set. It reads a token a line, and prints the key's id.
import { createInterface } from "node:readline";
import { createRemoteJWKSet, jwtVerify } from "jose";

const keys = createRemoteJWKSet(new URL(process.argv[2]));
for await (const token of createInterface({ input: process.stdin })) {
  const { protectedHeader } = await jwtVerify(token, keys, { audience: "ehealth" });
  console.log(protectedHeader.kid);
}
