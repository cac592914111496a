import { createHmac } from "node:crypto";
import { EncryptJWT, errors, jwtDecrypt, jwtVerify, SignJWT } from "jose";
import type { Named } from "../views.ts";
import type { User } from "./reviews.ts";

export const SESSION_SECONDS = 8 * 3600;
const PLUGIN_TOKEN_SECONDS = 300;
const ISSUER = "sluice-portal";

/** The same as its pods' `Quix__Deployment__Id`. A namespace has no dot. */
export const pluginId = ({ namespace, name }: Named) => `${namespace}.${name}`;

export function parsePluginId(id: string): Named | undefined {
  const [, namespace, name] = /^([^./]+)[./]([^/]+)$/.exec(id) ?? [];
  return namespace && name ? { namespace, name } : undefined;
}

function unlessInvalid(error: unknown): undefined {
  if (!(error instanceof errors.JOSEError)) throw error;
}

interface Session {
  token: string;
  /** When it began, in epoch milliseconds. */
  since: number;
}

export type Tokens = ReturnType<typeof createTokens>;

/** Sessions and plugin tokens. Each has a key of its own, so neither can pass for the other. */
export function createTokens(key: () => Promise<Uint8Array>) {
  const keyFor = async (use: "session" | "plugin") =>
    createHmac("sha256", await key())
      .update(use)
      .digest();

  return {
    /** A session is the user's Kubernetes token, encrypted: it ends when that token does. */
    sealSession: async (token: string) =>
      new EncryptJWT({ token, since: Date.now() } satisfies Session)
        .setProtectedHeader({ alg: "dir", enc: "A256GCM" })
        .setExpirationTime(`${SESSION_SECONDS}s`)
        .encrypt(await keyFor("session")),

    openSession: async (session: string) =>
      jwtDecrypt<Session>(session, await keyFor("session"), {
        keyManagementAlgorithms: ["dir"],
      }).then(({ payload }): Session => payload, unlessInvalid),

    /** It says who the user is, and nothing of their rights: those are reviewed at each query. */
    signForPlugin: async ({ username, ...identity }: User, plugin: Named) =>
      new SignJWT(identity)
        .setProtectedHeader({ alg: "HS256", typ: "JWT" })
        .setIssuer(ISSUER)
        .setSubject(username)
        .setAudience(pluginId(plugin))
        .setIssuedAt()
        .setExpirationTime(`${PLUGIN_TOKEN_SECONDS}s`)
        .sign(await keyFor("plugin")),

    async verifyForPlugin(token: string): Promise<{ user: User; audience: string } | undefined> {
      type Claims = Omit<User, "username"> & { sub: string; aud: string };
      const options = { algorithms: ["HS256"], issuer: ISSUER };
      const verified = await jwtVerify<Claims>(token, await keyFor("plugin"), options).catch(
        unlessInvalid,
      );
      if (!verified) return undefined;
      const { sub: username, aud: audience, uid, groups, extra } = verified.payload;
      return { user: { username, uid, groups, extra }, audience };
    },
  };
}
