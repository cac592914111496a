import { randomBytes, timingSafeEqual } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { type Claims, type Grant, TOKEN_COOKIE, verifyToken } from "../contract/token.ts";

/** How a server tells who may come in. */
export interface Access {
  /** The address to listen on. Undefined for all. */
  host?: string;
  cookie: { name: string; attributes: string };
  verify(token: string, use: Claims["use"]): Promise<Grant | undefined>;
  /** The one token of a server on loopback, for the link that is printed. */
  token?: string;
}

/** For a pod: short-lived tokens that were made with the session's key. */
export const keyedAccess = (key: () => Uint8Array, owner: string): Access => ({
  // The portal may be on another site. Its frame then gets a cookie only if that is partitioned.
  cookie: { name: TOKEN_COOKIE, attributes: "Secure; SameSite=None; Partitioned" },
  verify: (token, use) => verifyToken(key(), token, { use, owner }),
});

/** For a laptop: loopback only, and one random token that lasts as long as the process. */
export function localAccess(): Access {
  const token = randomBytes(24).toString("hex");
  const matches = (given: Buffer) =>
    given.length === token.length && timingSafeEqual(given, Buffer.from(token));
  return {
    host: "127.0.0.1",
    token,
    // The ports of one host share their cookies, so each server needs a name of its own.
    cookie: {
      name: `sluice-editor-${randomBytes(4).toString("hex")}`,
      attributes: "SameSite=Strict",
    },
    verify: (given) =>
      Promise.resolve(matches(Buffer.from(given)) ? { expiresAt: Infinity } : undefined),
  };
}

/** Whether a page of another origin sent the request. A sibling host is another origin. */
export function isForeign({ headers }: IncomingMessage): boolean {
  const { origin, host, "sec-fetch-site": site = "none" } = headers;
  if (origin !== undefined && URL.parse(origin)?.host !== host) return true;
  return !["same-origin", "none"].includes(site);
}

/** The tokens in a request's `Authorization` and in its cookies. */
export function tokensIn({ headers }: IncomingMessage, { cookie }: Access): string[] {
  const [, bearer] = /^Bearer (\S+)$/.exec(headers.authorization ?? "") ?? [];
  const pairs = (headers.cookie ?? "").split("; ");
  const stored = pairs.filter((pair) => pair.startsWith(`${cookie.name}=`));
  return [bearer ?? [], stored.map((pair) => pair.slice(cookie.name.length + 1))].flat();
}

/** A request's cookies without the token, which the user's own web apps have no need to see. */
export const otherCookies = ({ headers }: IncomingMessage, { cookie }: Access) =>
  (headers.cookie ?? "").split("; ").filter((pair) => pair && !pair.startsWith(`${cookie.name}=`));
