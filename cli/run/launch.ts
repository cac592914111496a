import { hash } from "node:crypto";
import { replicaProblem } from "../../crds/pipeline/index.ts";
import { stateOf, type StreamDeploymentSpec } from "../../crds/stream-deployment/index.ts";
import { BuildError, buildPipeline } from "../../engine/manifest/build.ts";
import { dryRunStandIns } from "../../engine/manifest/dry-run.ts";
import { messageOf } from "../../engine/errors.ts";
import { Engine, type RunResult } from "../../engine/engine.ts";
import type { Named } from "../../operator/portal/views.ts";
import { formatPlace, type Manifest } from "../manifests/index.ts";
import { offerTap } from "../tail/offer.ts";
import type { RunnableSpec } from "./admit.ts";
import type { RunOptions } from "./command.ts";
import type { Journal } from "./journal.ts";
import { withMounts } from "./mounts.ts";
import { progressMeter, summary } from "./progress.ts";
import type { References } from "./references.ts";
import type { Screen } from "./screen.ts";
import { temporaryFolder } from "./temporary-folder.ts";

/** A deployment that has passed the gate, with all that it needs to run. */
export interface Launch<Spec extends StreamDeploymentSpec = RunnableSpec> {
  /** Its namespace and name. */
  named: Named;
  /** What messages call it. */
  label: string;
  manifest: Manifest;
  spec: Spec;
  /** The variables that its spec sets. */
  variables: Map<string, string>;
  find: References;
  folders: { store: string; mounts: string };
}

/** What all the deployments of a run share. */
export interface Session extends Pick<RunOptions, "count" | "timeout" | "dryRun" | "stateDir"> {
  screen: Screen;
  /** The environment that the command was started with. */
  shell: NodeJS.ProcessEnv;
  stop: AbortSignal;
  /** Kept only for the portal. */
  journal?: Journal;
  portalUrl?: string;
}

/** `interrupted` is a Job that was stopped before the end of its input. */
export type Outcome = "done" | "interrupted" | "failed" | "invalid";

/** Why a run stops when its reader, such as `head`, has seen enough. */
export const CLOSED_PIPE = "closed pipe";

const ENDINGS: Record<RunResult["reason"], string> = {
  finished: "finished",
  count: "stopped at --count",
  timeout: "stopped at --timeout",
  stopped: "stopped",
};

/** Without a volume, a pod's state lasts as long as the pod. */
export const stateDirOf = ({ spec, folders }: Launch<StreamDeploymentSpec>) =>
  stateOf(spec).enabled ? folders.store : temporaryFolder();

/** Aborts at a signal, or once `--timeout` has passed from now. A timer takes 2^31 ms at most. */
export function endOf({ stop, timeout }: Session): AbortSignal {
  if (timeout === undefined) return stop;
  const deadline = new AbortController();
  setTimeout(() => deadline.abort(), Math.min(timeout, 2 ** 31 - 1)).unref();
  return AbortSignal.any([stop, deadline.signal]);
}

export const logOf = (label: string, { screen }: Session) => ({
  info: (message: string) => screen.say(label, message),
  warn: (message: string) => screen.say(label, message, "yellow"),
});

/** A run has snapshots of its own, so it never deletes or supplants those of the cluster's pod. */
async function snapshotsOf({ spec, named, manifest }: Launch, values: NodeJS.ProcessEnv) {
  const settings = spec.state?.snapshots;
  if (!settings) return undefined;
  const { snapshotOptions } = await import("../../engine/manifest/snapshots.ts");
  const deployment = `local..${named.namespace}.${named.name}`;
  const revision = hash("sha256", JSON.stringify([spec.pipeline, spec.image, settings]));
  return snapshotOptions(
    settings,
    { deployment, pipeline: spec.pipeline, revision, baseDir: manifest.folder },
    values,
  );
}

/** A group's state is in Kafka, and an empty folder is filled from a snapshot or by a reset. */
function startOver({ pipeline, state }: RunnableSpec, stateDir: string): string {
  const comesBack = replicaProblem(pipeline) === undefined || (state?.reset ?? state?.snapshots);
  return comesBack ? "give state.reset a new id, and startAt: earliest" : `delete ${stateDir}`;
}

/** A dry run keeps no state, so no later run would close its windows. */
const keepsOpen = ({ schedule }: StreamDeploymentSpec, { dryRun }: Session) =>
  schedule !== undefined && !dryRun;

async function runEngine(launch: Launch, stateDir: string, session: Session): Promise<Outcome> {
  const { label, manifest, spec, variables, find, folders } = launch;
  const { screen, shell, stop, count, timeout, dryRun } = session;
  const job = spec.deploymentType === "Job";
  const mounted = withMounts(spec, find, { ...folders, store: stateDir });
  const values = { ...shell, ...Object.fromEntries(variables) };
  const snapshots = dryRun ? undefined : await snapshotsOf(launch, values);
  const pipeline = await buildPipeline(
    mounted,
    {
      baseDir: manifest.folder,
      deployment: `${manifest.namespace}.${manifest.name}`,
      stdout: screen.stdout,
    },
    values,
    dryRun ? dryRunStandIns(label, screen.stdout) : {},
  );
  const log = logOf(label, session);
  const { reset } = stateOf(spec);
  const keepOpen = keepsOpen(spec, session);
  if (keepOpen) log.info("one run of its schedule, now: windows stay open for the next");
  const engine = new Engine(pipeline, {
    stateDir,
    inMemory: dryRun,
    job,
    keepOpen,
    log,
    snapshots,
    reset,
    baseDir: manifest.folder,
  });
  session.journal?.watch(label, engine, spec);
  // A dry run writes no file, and prints its records anyway.
  const place = { ...launch.named, stateDir: session.stateDir };
  using _tap = dryRun ? undefined : await offerTap(engine, place, log);
  if (stop.aborted) return job ? "interrupted" : "done";
  stop.addEventListener("abort", () => void engine.stop());

  if (!job && (count ?? timeout) === undefined) log.info("running as a Service: Ctrl-C stops it");
  const meter = progressMeter({ job, count, deadline: performance.now() + (timeout ?? Infinity) });
  const untrack = screen.track(label, () => meter(engine.status, performance.now()));
  const { reason } = await engine.run({ count, timeout }).finally(untrack);
  log.info(summary(ENDINGS[reason], engine.status, dryRun ? undefined : startOver(spec, stateDir)));
  return job && reason === "stopped" ? "interrupted" : "done";
}

/** Runs one deployment to its end. Its failure is printed, and ends no other. */
export async function launch(deployment: Launch, session: Session): Promise<Outcome> {
  try {
    return await runEngine(deployment, stateDirOf(deployment), session);
  } catch (error) {
    if (session.stop.reason === CLOSED_PIPE) return "done";
    if (error instanceof BuildError) {
      const path = ["spec", "pipeline", ...error.path];
      const { place, message } = deployment.manifest.finding({ path, message: error.reason });
      session.screen.say(deployment.label, `not started: ${formatPlace(place)}: ${message}`, "red");
      return "invalid";
    }
    session.screen.say(deployment.label, `failed: ${messageOf(error)}`, "red");
    return "failed";
  }
}
