/** OAuth's grant of client credentials (RFC 6749, section 4.4). */
import { resolve } from "node:path";
import type { OAuthSettings } from "../../../crds/pipeline/connectors/kafka-sasl.ts";
import { Outage, PipelineError } from "../../errors.ts";
import { describeAnswer, httpRequest } from "../../http/request.ts";
import { quoted } from "./failures.ts";
import { isToken, LARGEST_TOKEN, lifeOf } from "./jwt.ts";
import { readToken } from "./token-file.ts";
import type { Issuer, Token } from "./tokens.ts";

const TIMEOUT = 10_000;
/** For a token whose life neither the answer nor its claims give. */
const ASSUMED_LIFE = 60_000;
const JWT_ASSERTION = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer";

/** One way for the client to prove who it is. */
interface Proof {
  readonly headers?: Record<string, string>;
  readonly form?: Record<string, string>;
}

interface Answer {
  readonly status: number;
  /** Empty unless the body is a JSON object. */
  readonly fields: Record<string, unknown>;
}

export function endpointIssuer(
  settings: OAuthSettings,
  baseDir: string,
  signal: AbortSignal,
): Issuer {
  const { tokenUrl = "", assertionFile, scope, audience } = settings;
  const url = new URL(tokenUrl);
  // A Secret made with `echo` ends in a line break.
  const [id = "", clientSecret = ""] = [settings.clientId?.trim(), settings.clientSecret?.trim()];
  const grant = {
    grant_type: "client_credentials",
    ...(scope && { scope }),
    ...(audience && { audience }),
  };
  /** The index of the proof that last got a token. */
  let known: number | undefined;

  return {
    cure: "Check sasl.scope, sasl.audience and sasl.extensions against what the broker expects.",
    async issue() {
      const secret = assertionFile
        ? await readToken("assertionFile", resolve(baseDir, assertionFile))
        : clientSecret;
      const proofs = assertionFile ? assertionProofs(id, secret) : secretProofs(id, secret);
      let refusal: Answer | undefined;
      for (const [index, { headers, form }] of proofs.entries()) {
        if (index !== (known ?? index)) continue;
        const answer = await post(url, headers, { ...grant, ...form }, signal);
        if (answer.status < 300) {
          known = index;
          return tokenIn(answer, url);
        }
        // An answer about something other than the client shows that its proof was understood.
        if (!refusal || isAboutClient(refusal)) refusal = answer;
      }
      throw failureOf(refusal as Answer, url, secret);
    },
  };
}

/** A server may hold a client to either way, and only a trial tells which. */
function secretProofs(id: string, secret: string): Proof[] {
  const pair = [id, secret].map(encodeURIComponent).join(":");
  return [
    { headers: { authorization: `Basic ${btoa(pair)}` } },
    { form: { client_id: id, client_secret: secret } },
  ];
}

function assertionProofs(id: string, jwt: string): Proof[] {
  return [{ form: { client_id: id, client_assertion_type: JWT_ASSERTION, client_assertion: jwt } }];
}

async function post(
  url: URL,
  headers: Proof["headers"],
  form: Record<string, string>,
  signal: AbortSignal,
): Promise<Answer> {
  try {
    const answer = await httpRequest({
      url,
      method: "POST",
      headers: {
        accept: "application/json",
        "content-type": "application/x-www-form-urlencoded",
        ...headers,
      },
      body: String(new URLSearchParams(form)),
      timeout: TIMEOUT,
      signal,
    });
    return { status: answer.status, fields: fieldsOf(await answer.text(LARGEST_TOKEN)) };
  } catch (error) {
    if (!(error instanceof Outage)) throw error;
    // An error page is left out, since it may repeat the request.
    const reason = error.message.replace(/( answered \d+[^:]*):.*/s, "$1");
    const SameKind = error.constructor as typeof Outage;
    throw new SameKind(`no token from sasl.tokenUrl: ${reason}`, { retryAfter: error.retryAfter });
  }
}

function fieldsOf(body: string): Answer["fields"] {
  try {
    return { ...(JSON.parse(body) as object) };
  } catch {
    return {};
  }
}

function tokenIn({ fields }: Answer, url: URL): Token {
  const { access_token: value, expires_in: seconds } = fields;
  if (!isToken(value)) {
    throw new PipelineError(
      `${url.origin} answered without an access_token of at most 64 KiB. Check that sasl.tokenUrl is the token endpoint.`,
    );
  }
  // Entra's first endpoint gives the seconds as text. They hold even if our clock is wrong.
  const stated = Number(seconds) * 1000;
  return { value, expiresIn: stated > 0 ? stated : (lifeOf(value) ?? ASSUMED_LIFE) };
}

const isAboutClient = ({ status, fields }: Answer) =>
  status === 401 || fields.error === "invalid_client";

function failureOf(answer: Answer, url: URL, secret: string): Error {
  const { error, error_description: description } = answer.fields;
  const said = [error, description].filter((part) => typeof part === "string").join(": ");
  const reason = describeAnswer(answer.status, quoted(said, secret));
  if (error === "temporarily_unavailable") {
    return new Outage(`no token from sasl.tokenUrl: ${url.origin} answered ${reason}`);
  }
  return new PipelineError(`${url.origin} refused to give a token (${reason}). ${cureFor(answer)}`);
}

function cureFor(answer: Answer): string {
  const { error } = answer.fields;
  if (isAboutClient(answer)) return "Check sasl.clientId, and its secret or assertion.";
  if (error === undefined) return "Check that sasl.tokenUrl is the token endpoint.";
  if (error === "unauthorized_client" || error === "unsupported_grant_type") {
    return "Check sasl.clientId, and allow that client the grant client_credentials.";
  }
  return "Check sasl.scope and sasl.audience, and what the client is allowed.";
}
