// The browser talks to a proxy on loopback, which has a token of its own. The proxy adds a new token
// of the session's to each request, and passes it on through `kubectl port-forward`.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { setTimeout } from "node:timers/promises";
import { conditionIn } from "../../operator/children/conditions.ts";
import {
  DevSessions,
  podNameOf,
  readKey,
  type Session,
  SESSION_PORT,
} from "../../operator/dev-sessions.ts";
import { connect } from "../../operator/kube/connect.ts";
import {
  type Client,
  ConfigError,
  isApiError,
  UnreachableError,
} from "../../operator/kube/index.ts";
import { signToken, TOKEN_COOKIE } from "../../session/contract/token.ts";
import { SessionError } from "../../session/options.ts";
import { localAccess } from "../../session/web/access.ts";
import { serveProxy } from "../../session/web/proxy.ts";
import { environmentOf } from "../cluster.ts";
import { CommandError, EXIT } from "../exit.ts";
import { stopSignal } from "../signals.ts";
import type { OpenFlags } from "./command.ts";

const RESTART_DELAY = 200;

const failure = (message: string) => new CommandError(message, EXIT.failed);

async function userOf(client: Client): Promise<string> {
  const path = "/apis/authentication.k8s.io/v1/selfsubjectreviews";
  const review = await client.request({ method: "POST", path, body: {} });
  return (review as { status: { userInfo: { username: string } } }).status.userInfo.username;
}

/** The session and its key, if it is this user's and it runs. */
async function find(name: string, flags: OpenFlags): Promise<{ session: Session; key: Buffer }> {
  const { client, close, ...cluster } = await connect(
    "sluice",
    environmentOf(flags),
    flags.context,
  );
  try {
    const { namespace = cluster.namespace } = flags;
    const session = await client.get(DevSessions, { namespace, name });
    if (!session) {
      throw failure(`there is no DevSession "${name}" in ${namespace}: -n picks another namespace`);
    }
    const [user, { owner }] = [await userOf(client), session.spec];
    if (user !== owner) throw failure(`only ${owner} may open ${name}, and you are ${user}`);
    const { phase = "Starting" } = session.status ?? {};
    const key = ["Running", "Initializing"].includes(phase) && (await readKey(client, session));
    if (key) return { session, key };
    const cause =
      conditionIn(session.status, "Ready")?.message ?? "the operator has not seen it yet";
    throw failure(`${name} is ${phase}: ${cause}`);
  } finally {
    await close();
  }
}

/** Starts `kubectl port-forward`. `ended` rejects with its last words, unless `signal` has ended it. */
function portForward(session: Session, { context, kubeconfig }: OpenFlags, signal: AbortSignal) {
  const flags = Object.entries({ context, kubeconfig, namespace: session.metadata.namespace });
  const args = [
    ...flags.flatMap(([flag, value]) => (value === undefined ? [] : [`--${flag}=${value}`])),
    ...["port-forward", "--address=127.0.0.1", `pod/${podNameOf(session)}`, `:${SESSION_PORT}`],
  ];
  const kubectl = spawn("kubectl", args, { signal, stdio: ["ignore", "pipe", "pipe"] });
  let lastWords = "";
  createInterface(kubectl.stderr).on("line", (line) => (lastWords = line.replace(/^error: /, "")));
  const ended = once(kubectl, "close")
    .catch(() => (lastWords = "kubectl is not on the PATH"))
    .then(() => {
      if (!signal.aborted) throw failure(`the port-forward has ended: ${lastWords}`);
    });
  const firstLine = once(createInterface(kubectl.stdout), "line");
  const port = firstLine.then(([line]) => Number(/:(\d+) ->/.exec(String(line))?.[1]));
  return { port: Promise.race([port, ended]), ended };
}

async function serve(name: string, flags: OpenFlags, signal: AbortSignal): Promise<void> {
  const { session, key } = await find(name, flags);
  let forwarding = portForward(session, flags, signal);
  if (!(await forwarding.port)) return;
  using proxy = await serveProxy({
    port: flags.port,
    access: localAccess(),
    async upstream(cookies) {
      const token = await signToken(key, { use: "editor", owner: session.spec.owner });
      const cookie = [...cookies, `${TOKEN_COOKIE}=${token}`].join("; ");
      const port = (await forwarding.port) ?? 0;
      return { host: "127.0.0.1", port, headers: { cookie } };
    },
  });
  process.stderr.write(`Open this link. Ctrl-C closes it, and leaves ${name} running.\n`);
  process.stdout.write(`${proxy.link ?? ""}\n`);
  // kubectl may end when one connection is cut, as by closing a tab. Only a failure to start is final.
  while (await forwarding.port) {
    await forwarding.ended.catch(() => setTimeout(RESTART_DELAY));
    if (signal.aborted) return;
    forwarding = portForward(session, flags, signal);
  }
}

/** `sluice session open`. */
export async function open(name: string, flags: OpenFlags): Promise<void> {
  const done = new AbortController();
  try {
    await serve(name, flags, AbortSignal.any([stopSignal(), done.signal]));
  } catch (error) {
    if (error instanceof ConfigError) throw new CommandError(error.message);
    const expected =
      isApiError(error) || error instanceof UnreachableError || error instanceof SessionError;
    throw expected ? failure(error.message) : error;
  } finally {
    done.abort();
  }
}
