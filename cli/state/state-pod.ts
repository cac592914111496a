/** A pod that mounts one claim of a deployment for as long as an operation takes. */
import { randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { V1PodTemplateSpec } from "@kubernetes/client-node";
import { OWN_VOLUMES } from "../../crds/stream-deployment/names.ts";
import { childLabels, childName, CONTAINER } from "../../operator/children/names.ts";
import { containerOf, podCause } from "../../operator/children/pod-cause.ts";
import {
  type Desired,
  isApiError,
  Jobs,
  type Live,
  type Pod,
  Pods,
  StatefulSets,
  type Wire,
} from "../../operator/kube/index.ts";
import type { Resource } from "../../operator/stream-deployments.ts";
import { askReport, type Connect } from "../../report/client.ts";
import { TapRefused } from "../../report/tap.ts";
import type { Reach } from "../cluster.ts";
import { tapOf } from "../engine-pods.ts";
import { CommandError, EXIT } from "../exit.ts";
import { printable } from "../print/text.ts";

const LONGEST_START = 180_000;
const POLL = 300;

/** With one of these labels, a controller or a Service would take the pod for a replica. */
const SELECTING =
  /^((sluice\.dev|app\.kubernetes\.io|batch\.kubernetes\.io)\/|job-name$|controller-uid$)/;

const failure = (message: string) => new CommandError(printable(message), EXIT.failed);

/** The deployment's own pod, with its image, variables and account, but with no engine. */
function statePod(
  deployment: Resource,
  { metadata, spec }: Wire<V1PodTemplateSpec>,
  claimName: string,
  nodeName: string | undefined,
): Desired<Pod> {
  const { apiVersion, kind, metadata: owner } = deployment;
  const main = spec?.containers.find(({ name }) => name === CONTAINER);
  const folder = main?.volumeMounts?.find(({ name }) => name === OWN_VOLUMES.state)?.mountPath;
  const labels = Object.entries(metadata?.labels ?? {}).filter(([name]) => !SELECTING.test(name));
  const probes = { readinessProbe: undefined, livenessProbe: undefined, startupProbe: undefined };
  const args = ["state", "serve", folder ?? ""];
  return {
    metadata: {
      name: `${childName(deployment)}-state-${randomBytes(2).toString("hex")}`,
      namespace: owner.namespace,
      labels: { ...Object.fromEntries(labels), "app.kubernetes.io/component": "state" },
      annotations: metadata?.annotations,
      ownerReferences: [{ apiVersion, kind, name: owner.name, uid: owner.uid }],
    },
    spec: {
      ...spec,
      containers: [{ ...main, ...probes, name: CONTAINER, args, ports: undefined }],
      initContainers: undefined,
      volumes: [
        ...(spec?.volumes ?? []).filter(({ name }) => name !== OWN_VOLUMES.state),
        { name: OWN_VOLUMES.state, persistentVolumeClaim: { claimName } },
      ],
      restartPolicy: "Never",
      ...(nodeName && { nodeName, affinity: undefined }),
    },
  };
}

async function templateOf({ client, namespace }: Reach, deployment: Resource) {
  const ref = { namespace, name: childName(deployment) };
  const workload = (await client.get(StatefulSets, ref)) ?? (await client.get(Jobs, ref));
  if (workload?.spec) return workload.spec.template;
  throw failure(`${deployment.metadata.name} has no workload whose image could read its volume`);
}

/** The node of a pod that has the claim. A volume is attached to one node at a time. */
async function nodeOf({ client, namespace }: Reach, deployment: Resource, claim: string) {
  const pods = await client.list(Pods, { namespace, labels: childLabels(deployment) });
  return pods.find(
    ({ spec, status }) =>
      !["Succeeded", "Failed"].includes(status?.phase ?? "") &&
      spec?.volumes?.some(
        ({ persistentVolumeClaim }) => persistentVolumeClaim?.claimName === claim,
      ),
  )?.spec?.nodeName;
}

/** Whether the pod listens yet. It has no engine, so it then refuses to give a report. */
function answers(connect: Connect): Promise<boolean> {
  return askReport(connect, AbortSignal.timeout(LONGEST_START)).then(
    () => true,
    (error: unknown) => {
      if (isApiError(error, 403)) throw error;
      return error instanceof TapRefused;
    },
  );
}

async function listening({ client, cluster }: Reach, { metadata }: Live<Pod>): Promise<void> {
  const deadline = performance.now() + LONGEST_START;
  for (;;) {
    const pod = await client.get(Pods, metadata);
    if (!pod) throw failure(`the pod ${metadata.name} was deleted`);
    const state = containerOf(pod)?.state;
    if (state?.running && (await answers(tapOf(cluster, pod)))) return;
    if (state?.terminated)
      throw failure("its image is too old to read a volume: start the deployment, or upgrade it");
    if (performance.now() > deadline)
      throw failure(
        `the pod ${metadata.name} does not start: ${podCause(pod)?.message ?? "it is pending"}`,
      );
    await sleep(POLL);
  }
}

/** Starts the pod, and waits until it answers. Disposing of it deletes it. */
export async function startStatePod(reach: Reach, deployment: Resource, claim: string) {
  const { client } = reach;
  let pod: Live<Pod>;
  try {
    const template = await templateOf(reach, deployment);
    const node = await nodeOf(reach, deployment, claim);
    pod = await client.create(Pods, statePod(deployment, template, claim, node));
  } catch (error) {
    if (!isApiError(error, 403)) throw error;
    throw failure(
      `no engine runs on this volume, and no pod could be made for it: ${error.message}`,
    );
  }
  const interrupt = (signal: NodeJS.Signals) =>
    void remove().finally(() => process.kill(process.pid, signal));
  process.once("SIGINT", interrupt).once("SIGTERM", interrupt);
  const remove = async () => {
    process.off("SIGINT", interrupt).off("SIGTERM", interrupt);
    await client.delete(Pods, pod.metadata, { gracePeriodSeconds: 1 }).catch((error: unknown) => {
      if (!isApiError(error, 403)) throw error;
      process.stderr.write(
        `warning: you may not delete the pod ${pod.metadata.name}, so it stays\n`,
      );
    });
  };
  try {
    await listening(reach, pod);
  } catch (error) {
    await remove();
    throw error;
  }
  return { pod, [Symbol.asyncDispose]: remove };
}
