/** What can be told of a token from its text. Only the broker verifies it. */
import type { JWTPayload } from "jose";
import { decodeJwt } from "jose/jwt/decode";

/** The most bytes of a token's file, or of an endpoint's answer. */
export const LARGEST_TOKEN = 65_536;

/** Whether the text has the form that RFC 6750 gives a bearer token. */
export const isToken = (text: unknown): text is string =>
  typeof text === "string" && /^[\w.~+/-]+=*$/.test(text);

/** A token that is no JWT has no claims. */
export function claimsOf(token: string): JWTPayload {
  try {
    return decodeJwt(token);
  } catch {
    return {};
  }
}

/** The milliseconds until a JWT expires, if it says. */
export function lifeOf(token: string): number | undefined {
  const { exp } = claimsOf(token);
  return typeof exp === "number" ? exp * 1000 - Date.now() : undefined;
}
