import { readFileSync } from "node:fs";
import https from "node:https";
import { text } from "node:stream/consumers";
import { expect, it } from "vitest";
import { selfSignedCertificate } from "./certificate.js";
import { anApiServer, listen } from "./servers.js";

function idToken(secondsLeft: number) {
  const claims = JSON.stringify({ exp: Date.now() / 1000 + secondsLeft, nonce: Math.random() });
  return `e30.${Buffer.from(claims).toString("base64url")}.signature`;
}

/** An issuer under a private authority, and a client whose id-token has expired. */
async function aLogin({ wants = "header", rotates = false, lifetime = 3600, config = {} } = {}) {
  const tls = selfSignedCertificate();
  const issued: string[] = [];
  let refreshToken = "refresh-0";
  const url: string = await listen(
    https.createServer(tls, async (request, response) => {
      const answer = (status: number, body: object) => response.writeHead(status).end(JSON.stringify(body));
      if (request.url === "/.well-known/openid-configuration")
        return answer(200, { token_endpoint: `${url}/token` });
      const form = new URLSearchParams(await text(request));
      const client =
        wants === "header"
          ? atob(request.headers.authorization?.slice("Basic ".length) ?? "")
          : `${form.get("client_id")}:${form.get("client_secret")}`;
      if (form.get("refresh_token") !== refreshToken)
        return answer(400, { error: "invalid_grant", error_description: form.get("refresh_token") });
      if (client !== "kube:s3cret") return answer(401, { error: "invalid_client" });
      issued.push(idToken(lifetime));
      if (rotates) refreshToken = `refresh-${issued.length}`;
      answer(200, { id_token: issued.at(-1), refresh_token: rotates ? refreshToken : undefined });
    }),
  );
  const settings = {
    "idp-issuer-url": `${url}/`,
    "idp-certificate-authority-data": btoa(tls.cert),
    "client-id": "kube",
    "client-secret": "s3cret",
    "id-token": idToken(-60),
    "refresh-token": refreshToken,
    ...config,
  };
  const server = await anApiServer();
  const client = server.connect({ "auth-provider": { name: "oidc", config: settings } });
  return { server, client, issued, settings, saved: readFileSync(server.path, "utf8") };
}

it("uses an id-token that is still good", async () => {
  const { server, client, issued, settings } = await aLogin({ config: { "id-token": idToken(3600) } });
  await client.get();
  expect([server.tokens(), issued]).toEqual([[settings["id-token"]], []]);
});

it.each([
  { wants: "header" },
  { wants: "form" },
  { config: { "id-token": idToken(5) } },
  { config: { "id-token": undefined } },
])("refreshes once and leaves the file alone, case %$", async (options) => {
  const { server, client, issued, saved } = await aLogin(options);
  await Promise.all([client.get(), client.watch()]);
  await client.get();
  expect(server.tokens()).toEqual([issued[0], issued[0], issued[0]]);
  expect(readFileSync(server.path, "utf8")).toBe(saved);
});

it("saves a refresh token that the issuer has replaced, and changes nothing else", async () => {
  const { server, client, issued, saved, settings } = await aLogin({ rotates: true, lifetime: 1 });
  await client.get();
  await client.get();
  expect(server.tokens()).toEqual([issued[0], issued[1]]);
  expect(readFileSync(server.path, "utf8")).toBe(
    saved.replace(settings["id-token"], `"${issued[1]}"`).replace("refresh-0", '"refresh-2"'),
  );
});

it("does not refresh again for having saved a refresh token", async () => {
  const { client, issued } = await aLogin({ rotates: true, config: { "id-token": undefined } });
  await client.get();
  await client.get();
  expect(issued).toHaveLength(1);
});

it.each([
  [{ "refresh-token": "s3cret-void" }, /refused the refresh-token \(invalid_grant\)\. Log in again$/],
  [{ "refresh-token": undefined }, /has expired, and there is no refresh-token/],
  [{ "idp-certificate-authority-data": undefined }, /certificate/],
])("explains a failure with %j, and sends nothing", async (config, reason) => {
  const { server, client } = await aLogin({ config });
  const failure = client.get();
  await expect(failure).rejects.toThrow(reason);
  await expect(failure).rejects.not.toThrow("s3cret");
  expect(server.callers).toEqual([]);
});
