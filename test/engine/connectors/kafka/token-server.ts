// An OAuth server for one client, which gives tokens for client credentials.
import { generateKeyPairSync, type KeyObject, randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer, type RequestListener } from "node:http";
import { text } from "node:stream/consumers";
import { SignJWT } from "jose";
import { onTestFinished } from "vitest";

/** Its secret has what a form or a header must escape. */
export const CLIENT = { clientId: "orders:eu", clientSecret: "s3cr+t &=%/é~" };

const ANY_KEY = generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey;

/** A token that the rig's broker takes, if `key` is the broker's. */
export function jwt(seconds: number, claims = {}, key = ANY_KEY): Promise<string> {
  const exp = Math.ceil(Date.now() / 1000) + seconds;
  return new SignJWT({ iss: "rig", aud: "kafka", sub: "admin", jti: randomUUID(), exp, ...claims })
    .setProtectedHeader({ alg: "ES256" })
    .setIssuedAt()
    .sign(key);
}

/** Serves on loopback until the test ends, and gives the origin. */
export async function listen(listener: RequestListener): Promise<string> {
  const server = createServer(listener);
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

interface Behaviour {
  key?: KeyObject;
  seconds?: number;
  claims?: object;
  /** Where it looks for the client's secret. */
  takes?: "header" | "form";
  /** A status and a body in place of its own answer, or `"silence"`. */
  answer?: [number, unknown] | "silence";
}

function clientIn(header = "", form: Record<string, string>, takes = "header") {
  if (takes === "form") return [form.client_id, form.client_secret];
  const pair = atob(header.replace("Basic ", "")).split(":");
  return pair.map((part) => decodeURIComponent(part.replaceAll("+", " ")));
}

/** A test may change its behaviour while it runs. */
export async function tokenServer(behaviour: Behaviour = {}) {
  const issued: string[] = [];
  const forms: Record<string, string>[] = [];
  async function answer(header: string, form: Record<string, string>) {
    const { key, seconds = 3600, claims, takes } = behaviour;
    const [id, secret] = clientIn(header, form, takes);
    if (id !== CLIENT.clientId || secret !== CLIENT.clientSecret) {
      return [401, { error: "invalid_client", error_description: `${secret} is not the secret.` }];
    }
    if (form.grant_type !== "client_credentials") return [400, { error: "unsupported_grant_type" }];
    issued.push(await jwt(seconds, claims, key));
    return [200, { access_token: issued.at(-1), token_type: "Bearer", expires_in: seconds }];
  }
  const origin = await listen(async (request, response) => {
    const form = Object.fromEntries(new URLSearchParams(await text(request)));
    forms.push(form);
    if (behaviour.answer === "silence") return;
    const [status, body] = behaviour.answer ?? (await answer(request.headers.authorization, form));
    response.writeHead(status).end(typeof body === "string" ? body : JSON.stringify(body));
  });
  const sasl = { mechanism: "OAUTHBEARER", tokenUrl: `${origin}/token`, ...CLIENT };
  return Object.assign(behaviour, { origin, sasl, issued, forms });
}
