// Reads the engines' reports through the API server, with the user's own rights.
import { familyOf, familyOfResource } from "../../operator/children/names.ts";
import { addressOf, TOO_OLD } from "../../operator/engines/ask.ts";
import { isApiError, type Live, messageOf, type Pod, Pods } from "../../operator/kube/index.ts";
import { pathOf } from "../../operator/kube/selection.ts";
import type { Resource } from "../../operator/stream-deployments.ts";
import { askReport } from "../../report/client.ts";
import { BRIEF_REPORT_PATH, MONITOR_PORT, type Report, REPORT_PATH } from "../../report/format.ts";
import { MOST_REPORT_BYTES, readReport, UnreadableReport } from "../../report/read.ts";
import type { Reach } from "../cluster.ts";
import { enginePods, tapOf } from "../engine-pods.ts";

const TIMEOUT = 5000;
const MOST_AT_ONCE = 32;

/** The engines of one deployment. `problem` says why they are not known. */
export interface Engines {
  /** What each says of itself, or why that is not known. */
  engines: { pod: string; report?: Report; problem?: string }[];
  problem?: string;
}

const MAY_NOT_ASK = "you may not ask the engines: that takes get on pods/proxy or pods/portforward";

async function throughProxy({ transport }: Reach, pod: Live<Pod>, nodes: boolean) {
  const { port = MONITOR_PORT } = addressOf(pod) ?? {};
  const path = `${pathOf(Pods, pod.metadata)}:${port}/proxy${nodes ? REPORT_PATH : BRIEF_REPORT_PATH}`;
  const chunks: Buffer[] = [];
  let size = 0;
  await transport.stream({ method: "GET", path, timeout: TIMEOUT }, (chunk) => {
    if ((size += chunk.length) > MOST_REPORT_BYTES)
      throw new UnreadableReport("its report is too large");
    chunks.push(chunk);
  });
  return readReport(chunks);
}

/** The proxy is cheaper. A port-forward needs another right, and passes a NetworkPolicy. */
async function reportOf(reach: Reach, pod: Live<Pod>, nodes: boolean): Promise<Report> {
  try {
    return await throughProxy(reach, pod, nodes);
  } catch (error) {
    if (error instanceof UnreadableReport) throw error;
    if (isApiError(error, 404))
      throw new Error(error.reason ? "its pod has gone" : TOO_OLD, { cause: error });
    const deadline = AbortSignal.timeout(TIMEOUT);
    const report = await askReport(tapOf(reach.cluster, pod), deadline).catch((second: unknown) => {
      if (isApiError(error, 403) && isApiError(second, 403)) throw new Error(MAY_NOT_ASK);
      if (deadline.aborted) throw new Error(`it does not answer within ${TIMEOUT / 1000} s`);
      throw isApiError(second, 403) ? error : second;
    });
    return nodes ? report : { ...report, nodes: [] };
  }
}

async function readingsOf(reach: Reach, pods: Live<Pod>[], nodes: boolean) {
  const readings = new Map<Live<Pod>, Engines["engines"][number]>();
  const queue = pods.values();
  async function work(): Promise<void> {
    for (const pod of queue) {
      const answer = await reportOf(reach, pod, nodes).then(
        (report) => ({ report }),
        (error: unknown) => ({ problem: messageOf(error) }),
      );
      readings.set(pod, { pod: pod.metadata.name, ...answer });
    }
  }
  await Promise.all(Array.from({ length: MOST_AT_ONCE }, work));
  return readings;
}

/** Asks the engines of a namespace, or with their nodes those of `only` one deployment. */
export async function readEngines(
  reach: Reach,
  namespace: string | undefined,
  only?: Resource,
): Promise<(deployment: Resource) => Engines> {
  try {
    const pods = await enginePods(reach.client, namespace, only);
    const readings = await readingsOf(reach, pods, only !== undefined);
    const families = Map.groupBy(pods, familyOf);
    return (deployment) => ({
      engines:
        families.get(familyOfResource(deployment))?.flatMap((pod) => readings.get(pod) ?? []) ?? [],
    });
  } catch (error) {
    if (!isApiError(error, 403)) throw error;
    return () => ({ engines: [], problem: "you may not list pods, so no engine was asked" });
  }
}
