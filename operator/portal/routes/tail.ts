// Records reach the portal through a port-forward that it makes with the user's own token, so the
// API server decides who may read them. The answer is one JSON object for each line.
import { once } from "node:events";
import { json, type Request, type Response, Router } from "express";
import { tail } from "../../../report/tail.ts";
import { questionSchema, TapRefused, type TapRequest } from "../../../report/tap.ts";
import { isApiError } from "../../kube/index.ts";
import type { Reviews, User } from "../access/reviews.ts";
import { rightsOf } from "../access/rights.ts";
import { notFound, Refusal } from "../refusal.ts";
import type { Source } from "../source.ts";
import type { Named, Remark, TailLine } from "../views.ts";

const MOST_FOR_EACH_USER = 8;
/** The API server checks a right only when a port-forward opens, so none stays open for long. */
const LONGEST_MINUTES = 10;

interface Parts {
  source: Source;
  reviews: Reviews | undefined;
  visitorOf: (request: Request) => Promise<{ user: User; token: string }>;
}

const requestSchema = questionSchema.pick({ at: true, where: true });

function tapRequestIn({ body }: Request): TapRequest {
  const checked = requestSchema.safeParse(body);
  if (checked.success) return checked.data;
  throw new Refusal(400, "The node's name or the condition is too long, or is not text.");
}

/** What to tell the user of a failure that ends a tail. Any other is the portal's own. */
function endingOf(error: unknown, { namespace }: Named): Remark {
  if (isApiError(error, 403)) {
    const text = `You may not port-forward to this deployment's pods, so you cannot read its records. That takes "get" and "create" on pods/portforward in ${namespace}.`;
    return { tone: "bad", text };
  }
  if (isApiError(error, 401) || error instanceof TapRefused || error instanceof Refusal) {
    return { tone: "bad", text: error.message };
  }
  throw error;
}

export function tailRoutes({ source, reviews, visitorOf }: Parts): Router {
  /** How many tails each user has open. */
  const open = new Map<string, number>();

  async function admit(request: Request) {
    const { user, token } = await visitorOf(request);
    const ref = request.params as unknown as Named;
    const deployment = (await rightsOf(user, reviews).read(ref)) && source.deployment(ref);
    if (!deployment) throw notFound();
    return { user, token, deployment };
  }

  async function stream(request: Request, response: Response, asked: TapRequest) {
    const ended = new AbortController();
    const { signal } = ended;
    const end = (ending?: Remark) => ended.abort(ending);
    const text = `The tail has ended after ${LONGEST_MINUTES} minutes.`;
    const timer = setTimeout(end, LONGEST_MINUTES * 60_000, { tone: "quiet", text });
    response.on("close", () => end());
    const send = (line: TailLine) => response.write(`${JSON.stringify(line)}\n`);

    // A tail lists its replicas every few seconds, which is when a sign-out ends it.
    async function replicas() {
      try {
        const { deployment, token } = await admit(request);
        return source.taps(deployment, token);
      } catch (error) {
        if (error instanceof Refusal) end({ tone: "bad", text: error.message });
        throw error;
      }
    }

    // The second header keeps NGINX from holding the lines back.
    response.type("application/x-ndjson").set("x-accel-buffering", "no").flushHeaders();
    try {
      for await (const event of tail(replicas, asked, signal)) {
        if (!send(event)) await once(response, "drain", { signal });
      }
    } catch (error) {
      if (!signal.aborted) end(endingOf(error, request.params as unknown as Named));
    } finally {
      clearTimeout(timer);
    }
    if (!response.closed) send({ type: "end", ...(signal.reason as Remark) });
    response.end();
  }

  const path = "/namespaces/:namespace/deployments/:name/tail";
  return Router().post(path, json({ limit: "16kb" }), async (request, response) => {
    const { username } = (await admit(request)).user;
    const asked = tapRequestIn(request);
    if (response.closed) return;
    const count = open.get(username) ?? 0;
    if (count >= MOST_FOR_EACH_USER) {
      throw new Refusal(429, `You have ${count} tails open. Close one, and try again.`);
    }
    open.set(username, count + 1);
    try {
      await stream(request, response, asked);
    } finally {
      const left = (open.get(username) ?? 1) - 1;
      if (left > 0) open.set(username, left);
      else open.delete(username);
    }
  });
}
