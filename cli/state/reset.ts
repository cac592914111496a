import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { stringify } from "yaml";
import { type Reset, resetSchema } from "../../crds/pipeline/state/reset.ts";
import { checkSpec } from "../../crds/stream-deployment/index.ts";
import { messageOf } from "../../engine/errors.ts";
import { hasStore } from "../../engine/state/inspect.ts";
import { Store } from "../../engine/state/store.ts";
import { type Resource, StreamDeployments } from "../../operator/stream-deployments.ts";
import { check, formatProblem } from "../../validation/problem.ts";
import { namedDeployment, withCluster } from "../cluster.ts";
import { CommandError, EXIT } from "../exit.ts";
import type { ClusterOptions } from "../options.ts";
import { printable } from "../print/text.ts";
import type { ResetOptions } from "./reset-command.ts";
import { isDeployment } from "./target.ts";

const FLAGS: Record<string, string> = { id: "--id", startAt: "--start-at", snapshot: "--snapshot" };

/** What Argo CD and Flux put on the objects that they apply. */
const GIT_MARKS = [
  "argocd.argoproj.io/tracking-id",
  "argocd.argoproj.io/instance",
  "kustomize.toolkit.fluxcd.io/name",
  "helm.toolkit.fluxcd.io/name",
];

type Wish = Pick<ResetOptions, "id" | "startAt" | "snapshot">;

function resetOf({ id, startAt, snapshot }: Wish): Reset {
  if (startAt === undefined && snapshot === undefined)
    throw new CommandError("say where to start: give --start-at or --snapshot");
  const made = `reset-${new Date().toISOString().replace(/[-:]|\.\d+/g, "")}`;
  const checked = check(resetSchema, { id: id ?? made, startAt, snapshot });
  if (checked.ok) return checked.value;
  const worded = checked.problems.map(
    ({ path, message }) => `${FLAGS[String(path[0])] ?? ""} ${message}`,
  );
  throw new CommandError(worded.join("; "));
}

const usedBefore = (id: string) =>
  new CommandError(`the id "${id}" has been used, so it would do nothing: give another --id`);

function isFromGit({ metadata: { labels, annotations } }: Resource): boolean {
  return GIT_MARKS.some((mark) => mark in { ...labels, ...annotations });
}

/** Sets a deployment's `spec.state.reset`, and prints the lines that say the same in Git. */
export async function requestReset(name: string, wish: Wish, options: ClusterOptions) {
  const reset = resetOf(wish);
  await withCluster(options, async ({ client, namespace }) => {
    const resource = await namedDeployment(client, { namespace, name });
    const { spec, status } = resource;
    if (status?.rollout?.resets?.includes(reset.id)) throw usedBefore(reset.id);
    const checked = checkSpec({ ...spec, state: { ...spec.state, reset } });
    if (!checked.ok) throw new CommandError(checked.problems.map(formatProblem).join("; "));
    const { id, startAt = null, snapshot = null } = reset;
    const patch = { spec: { state: { reset: { id, startAt, snapshot } } } };
    await client.patch(StreamDeployments, resource.metadata, patch);
    const advice = isFromGit(resource)
      ? "This deployment comes from Git, and a sync may take the reset away before it is done. Commit this now:"
      : "To say the same in its manifest:";
    process.stderr.write(
      `${name}: the reset "${id}" is set, and "sluice status ${name} -n ${namespace}" follows it. ${advice}\n`,
    );
    process.stdout.write(stringify({ spec: { state: { reset } } }));
  });
}

/** Only a run knows the sources, and whether they can start there. So the store is left a request. */
function requestInFolder(folder: string, wish: Wish): void {
  const { snapshot } = wish;
  // The run may start in another folder.
  const isPath = snapshot && !["latest", "replaced"].includes(snapshot) && existsSync(snapshot);
  const reset = resetOf({ ...wish, ...(isPath && { snapshot: resolve(snapshot) }) });
  if (!hasStore(folder)) {
    throw new CommandError(
      `${folder} holds no store. Give one deployment's folder, such as .sluice/default/NAME: "sluice state show" lists them`,
    );
  }
  let store: Store | undefined;
  try {
    store = new Store(folder);
    if (store.notes.resets?.includes(reset.id)) throw usedBefore(reset.id);
    store.note({ requestedReset: reset });
  } catch (error) {
    throw error instanceof CommandError ? error : new CommandError(messageOf(error), EXIT.failed);
  } finally {
    store?.close();
  }
  process.stdout.write(`${printable(folder)}: the next run begins with the reset "${reset.id}"\n`);
}

export async function reset(target: string, options: ResetOptions): Promise<void> {
  const name = isDeployment(target, options);
  if (name === undefined) requestInFolder(target, options);
  else await requestReset(name, options, options);
}
