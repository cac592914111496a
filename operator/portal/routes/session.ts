import { json, type Request, type Response, Router } from "express";
import type { Reviews, User } from "../access/reviews.ts";
import type { SignOuts } from "../access/secret.ts";
import { SESSION_SECONDS, type Tokens } from "../access/tokens.ts";
import { Refusal } from "../refusal.ts";

const LONGEST_TOKEN = 8192;

/** No sibling host can set a `__Host-` cookie. One holds 4 KiB, and an OIDC token can be larger. */
const COOKIES = ["__Host-sluice", "__Host-sluice-2", "__Host-sluice-3"];
const COOKIE_LENGTH = 3900;
const ATTRIBUTES = { httpOnly: true, secure: true, sameSite: "strict", path: "/" } as const;

function sessionIn({ headers: { cookie = "" } }: Request): string {
  const pairs = cookie.split("; ");
  const valueOf = (name: string) =>
    pairs.find((pair) => pair.startsWith(`${name}=`))?.slice(name.length + 1);
  return COOKIES.map(valueOf).join("");
}

function store(response: Response, session: string): void {
  for (const [index, name] of COOKIES.entries()) {
    const part = session.slice(index * COOKIE_LENGTH, (index + 1) * COOKIE_LENGTH);
    if (part) response.cookie(name, part, { ...ATTRIBUTES, maxAge: SESSION_SECONDS * 1000 });
    else response.clearCookie(name, ATTRIBUTES);
  }
}

/** A terminal wraps a long token, and people copy the word before it too. */
function pastedToken(body: unknown): string {
  const { token: text } = (body ?? {}) as { token?: unknown };
  const token = typeof text === "string" ? text.replace(/^\s*Bearer\s|\s/gi, "") : "";
  if (token.length <= LONGEST_TOKEN && /^[!#-[\]-~]+$/.test(token)) return token;
  throw new Refusal(400, `Paste a Kubernetes token: up to ${LONGEST_TOKEN} characters, unquoted.`);
}

interface Parts {
  reviews: Reviews;
  signOuts: SignOuts;
  tokens: Tokens;
}

/** Signing in and out, and the way to tell who sent a request. */
export function sessions({ reviews, signOuts, tokens }: Parts) {
  async function signedIn(request: Request) {
    const sealed = sessionIn(request);
    const session = sealed && (await tokens.openSession(sealed));
    if (!session) return undefined;
    const user = await reviews.userOf(session.token);
    const current = user && session.since > (await signOuts.lastOf(user));
    return current ? { user, token: session.token } : undefined;
  }

  const routes = Router()
    .post("/session", json({ limit: "16kb" }), async (request, response) => {
      const token = pastedToken(request.body);
      if (!(await reviews.userOf(token))) {
        throw new Refusal(401, "The cluster does not accept this token. It may have expired.");
      }
      store(response, await tokens.sealSession(token));
      response.status(204).end();
    })
    .delete("/session", async (request, response) => {
      // First, so that this browser is signed out even if the cluster does not answer.
      store(response, "");
      const visitor = await signedIn(request);
      if (visitor) await signOuts.add(visitor.user);
      response.status(204).end();
    });

  /** The user, and the Kubernetes token with which they signed in. */
  async function visitorOf(request: Request): Promise<{ user: User; token: string }> {
    const visitor = await signedIn(request);
    if (!visitor) throw new Refusal(401, "Sign in with a Kubernetes token.");
    return visitor;
  }

  return { routes, visitorOf };
}
