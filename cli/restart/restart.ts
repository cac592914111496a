import { setTimeout as sleep } from "node:timers/promises";
import { RESTART_ANNOTATION } from "../../crds/stream-deployment/names.ts";
import { conditionIn } from "../../operator/children/conditions.ts";
import { type Resource, StreamDeployments } from "../../operator/stream-deployments.ts";
import { namedDeployment, withCluster } from "../cluster.ts";
import { CommandError, EXIT } from "../exit.ts";
import type { ClusterOptions } from "../options.ts";
import { printable } from "../print/text.ts";

/** Milliseconds for the operator to see a request, and to begin: a pod may have to end first. */
const TIME_TO_SEE = 15_000;
const TIME_TO_BEGIN = 90_000;
const POLL = 200;

function requireRunning({ metadata: { name }, spec }: Resource): void {
  if (spec.desiredStatus !== "Stopped" && spec.replicas > 0) return;
  const cure = spec.replicas > 0 ? "set desiredStatus to Running" : "set replicas to 1";
  throw new CommandError(`${name} is stopped, so nothing would start: ${cure}`, EXIT.failed);
}

const isCarriedOut = ({ status }: Resource, request: string) =>
  status?.rollout?.restartedAt === request;

function patienceWith({ status }: Resource, request: string): number {
  if (status?.observedRestart !== request) return TIME_TO_SEE;
  return conditionIn(status, "Stalled") ? 0 : TIME_TO_BEGIN;
}

/** What the operator has made of the request. It stands until it can be carried out. */
function answerTo(request: string, resource: Resource): string {
  const { spec, status } = resource;
  if (isCarriedOut(resource, request)) {
    const run = status?.schedule?.runs?.[0];
    if (run) return `run ${run.number} has started`;
    return spec.deploymentType === "Job" ? "the Job runs again" : "its pods are being replaced";
  }
  if (status?.observedRestart !== request) {
    return "the restart waits for the operator: check that it runs, and watches this namespace";
  }
  const { message = "" } =
    conditionIn(status, "Stalled") ??
    conditionIn(status, "Reconciling") ??
    conditionIn(status, "ReleaseAccepted") ??
    {};
  return `the restart waits: ${printable(message)}`;
}

/** `sluice restart`. */
export function restart(name: string, options: ClusterOptions): Promise<void> {
  return withCluster(options, async ({ client, namespace }) => {
    const ref = { namespace, name };
    requireRunning(await namedDeployment(client, ref));
    const request = new Date().toISOString();
    const patch = { metadata: { annotations: { [RESTART_ANNOTATION]: request } } };
    let resource = await client.patch(StreamDeployments, ref, patch);
    const asked = performance.now();
    while (
      !isCarriedOut(resource, request) &&
      performance.now() - asked < patienceWith(resource, request)
    ) {
      await sleep(POLL);
      resource = await namedDeployment(client, ref);
    }
    const answer = `${name}: ${answerTo(request, resource)}`;
    if (!isCarriedOut(resource, request)) throw new CommandError(answer, EXIT.failed);
    process.stdout.write(`${answer}\n`);
  });
}
