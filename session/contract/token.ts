// Each session has a key of its own. Whoever may read that key can make tokens for the session:
// the portal for the owner, `sluice session open` for its user, and the operator for reports.
import { errors, jwtVerify, SignJWT } from "jose";

const TOKEN_SECONDS = 300;

/** The cookie that holds a token. No sibling host can set a `__Host-` cookie. */
export const TOKEN_COOKIE = "__Host-sluice-editor";

export interface Claims {
  /** An `editor` token opens the editor, and a `report` token only reads the report. */
  use: "editor" | "report";
  owner: string;
  /** The origin of the portal that may show the editor in a frame. */
  portal?: string;
}

/** What a valid token allows. */
export interface Grant {
  /** In epoch milliseconds. */
  expiresAt: number;
  portal?: string;
}

export const signToken = (key: Uint8Array, { use, owner, portal }: Claims): Promise<string> =>
  new SignJWT({ portal })
    .setProtectedHeader({ alg: "HS256" })
    .setAudience(use)
    .setSubject(owner)
    .setIssuedAt()
    .setExpirationTime(`${TOKEN_SECONDS}s`)
    .sign(key);

/** Undefined unless the token was made with `key` for this use and owner, and is still new. */
export async function verifyToken(
  key: Uint8Array,
  token: string,
  { use, owner }: Claims,
): Promise<Grant | undefined> {
  try {
    const { payload } = await jwtVerify<{ portal?: string; exp: number }>(token, key, {
      algorithms: ["HS256"],
      audience: use,
      subject: owner,
      requiredClaims: ["exp"],
      maxTokenAge: TOKEN_SECONDS,
      // The signer's clock may be ahead of this one.
      clockTolerance: 30,
    });
    return { expiresAt: payload.exp * 1000, portal: payload.portal };
  } catch (error) {
    if (error instanceof errors.JOSEError) return undefined;
    throw error;
  }
}
