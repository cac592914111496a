import { request } from "undici";
import { PATHS, type Report, reportSchema } from "../../session/contract/report.ts";
import { signToken } from "../../session/contract/token.ts";
import { CONTAINER } from "../children/names.ts";
import { containerOf } from "../children/pod-cause.ts";
import { readKey, type Session } from "../dev-sessions.ts";
import { type Client, type KubeObject, messageOf, type Pod } from "../kube/index.ts";
import type { Observed } from "./observe.ts";

const TIMEOUT = 3000;
const LARGEST = 256 * 1024;

/** What a pod said, or why it said nothing. Both are absent if its container is not running. */
export interface Answer {
  report?: Report;
  silence?: string;
}

async function post(url: string, token: string, inquiry: object): Promise<Report> {
  const { statusCode, body } = await request(url, {
    method: "POST",
    headers: { authorization: `Bearer ${token}`, "content-type": "application/json" },
    body: JSON.stringify(inquiry),
    signal: AbortSignal.timeout(TIMEOUT),
    reset: true,
  });
  // The pod runs its owner's code, so its answer may be anything.
  let text = "";
  for await (const chunk of body.setEncoding("utf8")) {
    if ((text += String(chunk)).length > LARGEST) throw new Error("its answer is too long");
  }
  if (statusCode !== 200) throw new Error(`it answers with status ${statusCode}`);
  try {
    return reportSchema.parse(JSON.parse(text));
  } catch {
    throw new Error("its answer is not a report");
  }
}

/** Where a pod listens, if its container runs. */
function originOf(pod: Pod): string | undefined {
  const ip = pod.status?.podIP;
  if (!ip || !containerOf(pod)?.state?.running) return undefined;
  const [port] = pod.spec?.containers.find(({ name }) => name === CONTAINER)?.ports ?? [];
  return `http://${ip.includes(":") ? `[${ip}]` : ip}:${port?.containerPort ?? 0}`;
}

/** Gives a function that asks a session's pod how it is, and tells it what is deployed. */
export function createInquirer(client: Client) {
  /** By the cached version of their Secret. */
  const keys = new WeakMap<KubeObject, Buffer | undefined>();

  return async (session: Session, { pod, key: secret, deployment }: Observed): Promise<Answer> => {
    const origin = pod && originOf(pod);
    if (!origin || !secret) return {};
    if (!keys.has(secret)) keys.set(secret, await readKey(client, session));
    const key = keys.get(secret);
    if (!key) return {};

    const token = await signToken(key, { use: "report", owner: session.spec.owner });
    const revision = deployment?.status?.rollout?.revision ?? "";
    const deployed = deployment && { revision, spec: deployment.spec };
    return post(origin + PATHS.report, token, { deployed }).then(
      (report) => ({ report }),
      (error: unknown) => ({ silence: messageOf(error) }),
    );
  };
}
