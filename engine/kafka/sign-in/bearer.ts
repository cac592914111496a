import { promisify } from "node:util";
import {
  type Connection,
  findErrorBy,
  type SASLOptions,
  saslOAuthBearer,
} from "@platformatic/kafka";
import { Outage, PipelineError } from "../../errors.ts";
import { quoted } from "./failures.ts";
import { claimsOf } from "./jwt.ts";
import { type Issuer, Tokens } from "./tokens.ts";

type Exchange = Parameters<typeof saslOAuthBearer.authenticate>[0];
type Granted = Awaited<ReturnType<typeof saslOAuthBearer.authenticate>>;

/** How long refusals count as an outage, once a token has been accepted. */
const GRACE = 60_000;
/** A broker refuses a second re-authentication within a second of the last. */
const SHORTEST_SESSION = 1500;
/** The library sets a timer by the session, and one of over 24 days would fire at once. */
const LONGEST_SESSION = 86_400_000;
/** MSK reports these as failures to authenticate. */
const BUSY = /Too many connects|Internal error/;

/** Signs connections in with OAUTHBEARER (RFC 7628). */
export class Bearer {
  readonly #issuer: Issuer;
  readonly #tokens: Tokens;
  readonly #extensions: Record<string, string>;
  #accepted = false;
  #refusedSince: number | undefined;

  readonly options: SASLOptions = {
    mechanism: "OAUTHBEARER",
    authenticate: (...args) => {
      const [, connection, exchange, , , , done] = args;
      this.#signIn(connection, exchange).then(
        (granted) => done(null, granted),
        (error: unknown) => done(this.#excused(error) as Error),
      );
    },
  };

  constructor(issuer: Issuer, extensions: Record<string, string> = {}) {
    this.#issuer = issuer;
    this.#tokens = new Tokens(issuer);
    this.#extensions = Object.fromEntries(
      Object.entries(extensions).map(([name, value]) => [name, value.trim()]),
    );
  }

  async prepare(): Promise<void> {
    await this.#tokens.current().catch((error: unknown) => {
      throw this.#excused(error);
    });
  }

  async #signIn(connection: Connection, exchange: Exchange): Promise<Granted> {
    const token = await this.#tokens.current();
    const granted = await saslOAuthBearer
      .authenticate(exchange, connection, token, this.#extensions)
      .catch((error: unknown) => {
        const failed = findErrorBy(error as Error, "apiId", "SASL_AUTHENTICATION_FAILED");
        if (!failed) throw error;
        const { serverErrorMessage } = failed as { serverErrorMessage?: string | null };
        throw this.#refusal(connection, token, serverErrorMessage ?? "");
      });
    // Kafka refuses a token with a challenge and no error code, which the library takes for success.
    if (granted.authBytes.length > 0) {
      // The broker records the failure once the challenge is answered.
      await promisify(exchange)(connection, Buffer.of(1)).catch(() => undefined);
      throw this.#refusal(connection, token, String(granted.authBytes));
    }
    this.#accepted = true;
    this.#refusedSince = undefined;
    const session = Number(granted.sessionLifetimeMs);
    if (!(session > 0)) return granted;
    const bounded = Math.min(Math.max(session, SHORTEST_SESSION), LONGEST_SESSION);
    return { ...granted, sessionLifetimeMs: BigInt(bounded) };
  }

  #refusal({ host, port }: Connection, token: string, said: string): Error {
    const broker = `broker ${String(host)}:${String(port)}`;
    const reason = quoted(said, token) || "it gave no reason";
    if (BUSY.test(reason)) return new Outage(`the ${broker} cannot check a token now: ${reason}`);
    this.#tokens.discard(token);
    const { iss, aud = "nobody" } = claimsOf(token);
    const origin = iss ? ` It is from ${JSON.stringify(iss)}, for ${JSON.stringify(aud)}.` : "";
    return new PipelineError(
      `The ${broker} refused the token: ${reason}.${origin} ${this.#issuer.cure}`,
    );
  }

  /**
   * What has worked may be refused for a moment: a file is half written, the broker lacks the
   * issuer's new key, or an open connection may not change its principal. A new token or a new
   * connection gets past those.
   */
  #excused(error: unknown): unknown {
    if (!(error instanceof PipelineError) || !this.#accepted) return error;
    this.#refusedSince ??= performance.now();
    if (performance.now() - this.#refusedSince > GRACE) return error;
    return new Outage(error.message.replace(/^The/, "the").replace(/\.$/, ""));
  }
}
