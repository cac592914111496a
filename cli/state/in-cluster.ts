/**
 * A running engine is asked through its tap, by a port-forward, as for `sluice tail`. A volume on
 * which no engine runs is mounted by a pod of the command's own, which answers in the same way.
 */
import { byName, childLabels, claimPrefix } from "../../operator/children/names.ts";
import { isApiError, PersistentVolumeClaims } from "../../operator/kube/index.ts";
import type { Resource } from "../../operator/stream-deployments.ts";
import { operate } from "../../report/client.ts";
import { namedDeployment, type Reach, withCluster } from "../cluster.ts";
import { enginePods, tapOf } from "../engine-pods.ts";
import { CommandError, EXIT } from "../exit.ts";
import type { ClusterOptions } from "../options.ts";
import type { ReachedStore } from "./reach.ts";
import { startStatePod } from "./state-pod.ts";

const RIGHTS =
  "reading state takes the rights to list pods, and to get and create pods/portforward";

function explained(error: unknown): unknown {
  if (!isApiError(error, 403)) return error;
  return new CommandError(`${RIGHTS}: ${error.message}`, EXIT.failed);
}

/** The claims of the replicas that the spec asks for. A lower number of replicas leaves others. */
async function claimsOf({ client, namespace }: Reach, deployment: Resource): Promise<string[]> {
  const labels = childLabels(deployment);
  const claims = await client.list(PersistentVolumeClaims, { namespace, labels });
  const replicas = Math.max(deployment.spec.replicas, 1);
  return claims
    .sort(byName)
    .map(({ metadata }) => metadata.name)
    .filter((name) => Number(name.slice(claimPrefix(deployment).length)) < replicas);
}

async function storesOf(reach: Reach, deployment: Resource): Promise<ReachedStore[]> {
  const { cluster, client, namespace } = reach;
  const { name } = deployment.metadata;
  const pods = await enginePods(client, namespace, deployment);
  const running = pods.map((pod): ReachedStore => {
    return {
      label: pod.metadata.name,
      async *run(operation, args) {
        try {
          yield* operate(tapOf(cluster, pod), operation, args);
        } catch (error) {
          throw explained(error);
        }
      },
    };
  });
  if (running.length >= Math.max(deployment.spec.replicas, 1)) return running;

  const mounted = pods
    .flatMap(({ spec }) => spec?.volumes ?? [])
    .map(({ persistentVolumeClaim }) => persistentVolumeClaim?.claimName);
  const claims = await claimsOf(reach, deployment).catch((error: unknown) => {
    if (!isApiError(error, 403)) throw error;
    throw new CommandError(
      `not all of ${name}'s engines run, so its state takes the rights to list claims and to create pods: ${error.message}`,
      EXIT.failed,
    );
  });
  const idle = claims
    .filter((claim) => !mounted.includes(claim))
    .map((claim): ReachedStore => {
      return {
        label: claim,
        async *run(operation, args) {
          try {
            await using helper = await startStatePod(reach, deployment, claim);
            yield* operate(tapOf(cluster, helper.pod), operation, args);
          } catch (error) {
            throw explained(error);
          }
        },
      };
    });
  if (running.length + idle.length > 0) return [...running, ...idle];
  throw new CommandError(
    `no engine of ${name} runs, and it has no volume: start it, and ask again`,
    EXIT.failed,
  );
}

/** Gives `work` the store of each of a deployment's replicas. */
export function withReplicas(
  name: string,
  options: ClusterOptions,
  work: (stores: readonly ReachedStore[]) => Promise<void>,
): Promise<void> {
  let found = false;
  return withCluster(options, async (reach) => {
    const deployment = await namedDeployment(reach.client, { namespace: reach.namespace, name });
    found = true;
    if (!deployment.spec.pipeline)
      throw new CommandError(
        `${name} has no pipeline, so Sluice keeps no state for it`,
        EXIT.failed,
      );
    const stores = await storesOf(reach, deployment).catch((error: unknown) => {
      throw explained(error);
    });
    const { revision, healthyRevision = revision } = deployment.status?.rollout ?? {};
    await work(stores.map((store) => ({ ...store, mayRollBack: revision !== healthyRevision })));
  }).catch((error: unknown) => {
    if (found || !(error instanceof CommandError)) throw error;
    // The user may have meant a folder.
    throw new CommandError(
      `cannot read ${name}: no such file or folder. As the name of a deployment: ${error.message}`,
    );
  });
}
