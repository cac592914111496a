import { hash, timingSafeEqual } from "node:crypto";
import type { Request } from "express";
import { Outage, PipelineError } from "../../engine/errors.ts";
import { Refusal } from "../refusal.ts";
import type { Permission } from "../views.ts";

export interface Portal {
  /** Where this process reaches the portal. */
  url: string;
  /** This deployment, as `NAMESPACE.NAME`. */
  pluginId: string;
}

export interface Credentials {
  token: string;
  readToken?: string;
  /** Without it, no portal token is taken. */
  portal?: Portal;
}

const PORTAL_TIMEOUT = 10_000;
const JWT = /^[\w-]+\.[\w-]+\.[\w-]+$/;

const unknownToken = (what: string) => new Refusal(401, what, "Authorization");

/** A Secret made with `echo` ends in a line break. */
function digestOf(setting: string, token: string): Buffer {
  if (/^[!-~]+$/.test(token.trim())) return hash("sha256", token.trim(), "buffer");
  throw new PipelineError(`The ${setting} must be printable ASCII, without spaces, and not empty.`);
}

async function askPortal({ url, pluginId }: Portal, token: string, permission: Permission) {
  const { httpRequest } = await import("../../engine/http/request.ts");
  const query = new URLSearchParams({ resourceType: "Plugin", resourceId: pluginId, permission });
  const answer = await httpRequest({
    url: new URL(`/auth/permissions/query?${query.toString()}`, url),
    headers: { authorization: `Bearer ${token}` },
    timeout: PORTAL_TIMEOUT,
  });
  const said = await answer.text();
  if (answer.status === 401) throw unknownToken("this token has expired, or is not the portal's");
  if (!answer.ok) throw new Outage(`the portal answered ${answer.status} when asked about a token`);
  return said === "true";
}

/** Judges the bearer token of a request. Both methods refuse one that is missing or unknown. */
export class Access {
  readonly #token: Buffer;
  readonly #readToken: Buffer | undefined;
  readonly #portal: Portal | undefined;

  constructor({ token, readToken, portal }: Credentials) {
    this.#token = digestOf("token", token);
    this.#readToken = readToken === undefined ? undefined : digestOf("read token", readToken);
    this.#portal = portal;
    if (this.#readToken?.equals(this.#token)) {
      throw new PipelineError("The read token is the same as the token. Choose another.");
    }
  }

  async allows({ headers }: Request, permission: Permission): Promise<boolean> {
    const [, token] = /^Bearer +(\S+)$/i.exec(headers.authorization ?? "") ?? [];
    if (token === undefined) throw unknownToken("is missing: send Bearer and a token");
    const digest = hash("sha256", token, "buffer");
    if (timingSafeEqual(digest, this.#token)) return true;
    if (this.#readToken && timingSafeEqual(digest, this.#readToken)) return permission === "Read";
    if (this.#portal && JWT.test(token)) return askPortal(this.#portal, token, permission);
    throw unknownToken("this token is not known here");
  }

  async require(request: Request, permission: Permission): Promise<void> {
    if (await this.allows(request, permission)) return;
    const verb = permission.toLowerCase();
    throw new Refusal(403, `this token may not ${verb} configurations`, "Authorization");
  }
}
