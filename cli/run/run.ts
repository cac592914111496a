import { setMaxListeners } from "node:events";
import type { StreamDeploymentSpec } from "../../crds/stream-deployment/index.ts";
import { messageOf } from "../../engine/errors.ts";
import { DEPLOYMENT_VARIABLE } from "../../session/contract/report.ts";
import { CommandError, EXIT } from "../exit.ts";
import { verdictTable } from "../filter/verdict-table.ts";
import { keepHeapSmall } from "../heap.ts";
import type { ManifestOptions } from "../options.ts";
import { endSoon, exitCodeOf, stopSignal } from "../signals.ts";
import { loadNamespaces, type Namespace } from "../validate/validate.ts";
import type { RunOptions } from "./command.ts";
import { judgeReleases, passGate } from "./gate.ts";
import { CLOSED_PIPE, launch, type Launch, type Session } from "./launch.ts";
import { startManagers } from "./managers.ts";
import { referencesIn } from "./references.ts";
import { Screen } from "./screen.ts";
import { readOnly, stateFolder } from "./state-folder.ts";
import { variablesOf } from "./variables.ts";

const DRY_RUN =
  "each source is read from where a first run would start, with empty state, and not from a " +
  "checkpoint or a group's offsets. Nothing is written, committed or acknowledged.";

async function loadRunnable(options: ManifestOptions): Promise<Namespace[]> {
  const namespaces = await loadNamespaces(options);
  const runnable = namespaces.filter(({ deployments }) => deployments.length > 0);
  if (runnable.length > 0) return runnable;
  throw new CommandError("there is nothing to run: the manifests hold no StreamDeployment");
}

/** Prints a namespace's verdicts, and gives each deployment that starts or is refused its start. */
function* prepare(
  namespace: Namespace,
  prefix: string,
  options: RunOptions,
  { screen, shell, journal }: Session,
): Iterable<Launch<StreamDeploymentSpec> | "refused"> {
  const kept = stateFolder(options.stateDir, namespace.name);
  const folder = options.dryRun ? readOnly(kept) : kept;
  const judgement = judgeReleases(namespace, folder, options.clusterVersion);
  journal?.judged(namespace.name, judgement);
  if (judgement.services.size + judgement.deployments.size > 0) {
    const title = prefix && `Releases in ${namespace.name}:\n`;
    process.stderr.write(`${title}${verdictTable(judgement, process.stderr)}\n`);
  }
  const find = referencesIn(namespace.manifests);
  for (const deployment of namespace.deployments) {
    const { manifest } = deployment;
    const { name } = manifest;
    const label = prefix + name;
    const named = { namespace: namespace.name, name };
    journal?.add(label, { metadata: named, spec: deployment.spec });
    const { runs: spec, note, refused } = passGate(deployment, judgement, folder);
    if (note) screen.say(label, note, refused ? "red" : "yellow");
    if (refused) yield "refused";
    if (!spec) continue;

    const surroundings = { ...named, find, shell };
    const { values, warnings, missing } = variablesOf(spec, surroundings);
    // Only a sink may need them. A source that does says so when it is made.
    if (options.dryRun) warnings.push(...missing.splice(0));
    for (const warning of warnings) screen.say(label, warning, "yellow");
    for (const lack of missing) screen.say(label, `not started: ${lack}`, "red");
    const folders = { store: folder.store(name), mounts: folder.mounts(name) };
    yield missing.length > 0
      ? "refused"
      : { named, label, manifest, spec, variables: values, find, folders };
  }
}

/** A user's module reads `process.env`, which all share. It gets the values that none disputes. */
function exportVariables(launches: Launch<StreamDeploymentSpec>[]): void {
  const all = launches.flatMap(({ variables }) => [...variables]);
  for (const [name, settings] of Map.groupBy(all, ([name]) => name)) {
    const [value, other] = new Set(settings.map(([, text]) => text));
    if (other === undefined) process.env[name] = value;
  }
}

/** A dev session can have production's settings, where a run must not happen by accident. */
function requireChoice({ dryRun, live }: RunOptions): void {
  const deployment = process.env[DEPLOYMENT_VARIABLE];
  if (!deployment || dryRun || live) return;
  throw new CommandError(
    `this session has the settings of ${deployment}, so a run would join its consumer group and ` +
      "write to its sinks: pass --dry-run to only read, or --live if you mean that",
  );
}

/** `sluice run`. */
export async function run(options: RunOptions): Promise<void> {
  requireChoice(options);
  const namespaces = await loadRunnable(options);
  keepHeapSmall();
  const signal = stopSignal();
  const pipe = new AbortController();
  process.stdout.on("error", () => pipe.abort(CLOSED_PIPE));
  const stop = AbortSignal.any([signal, pipe.signal]);
  setMaxListeners(0, stop);
  const session: Session = { ...options, screen: new Screen(), shell: { ...process.env }, stop };
  process.on("uncaughtException", (error) => {
    session.screen.say("sluice", `failed: ${messageOf(error)}`, "red");
    process.exit(EXIT.failed);
  });
  if (options.dryRun) session.screen.say("dry run", DRY_RUN);

  const portal =
    options.portal === undefined
      ? undefined
      : await (await import("./portal.ts")).openPortal(options.portal, session);
  session.journal = portal?.journal;
  session.portalUrl = portal?.url;

  const prepared = namespaces.flatMap((namespace) => [
    ...prepare(namespace, namespaces.length > 1 ? `${namespace.name}/` : "", options, session),
  ]);
  const launches = prepared.filter((one) => one !== "refused");
  exportVariables(launches);
  const managers = await startManagers(launches, session);
  const outcomes = await Promise.all(managers.pipelines.map((one) => launch(one, session)));
  outcomes.push(...(await managers.finish()));

  if (outcomes.includes("invalid")) {
    process.exitCode = EXIT.invalid;
  } else if (launches.length < prepared.length || outcomes.includes("failed")) {
    process.exitCode = EXIT.failed;
  } else if (signal.aborted && outcomes.includes("interrupted")) {
    process.exitCode = exitCodeOf(signal);
  }
  await portal?.linger();
  endSoon();
}
