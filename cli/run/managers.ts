// The configuration managers of a local run. They start before its pipelines, and end after them.
import { once } from "node:events";
import type { ConfigManagerSettings } from "../../crds/stream-deployment/config-manager.ts";
import { managerPortOf } from "../../crds/stream-deployment/exposure.ts";
import type { StreamDeploymentSpec } from "../../crds/stream-deployment/index.ts";
import { messageOf } from "../../engine/errors.ts";
import { CommandError } from "../exit.ts";
import { endOf, type Launch, logOf, type Outcome, type Session, stateDirOf } from "./launch.ts";

type AnyLaunch = Launch<StreamDeploymentSpec>;

async function start(launch: AnyLaunch, written: ConfigManagerSettings, session: Session) {
  const { startManager } = await import("../../configuration/start.ts");
  const { withVariables } = await import("../config/variables.ts");
  const { label, named, spec, manifest, variables } = launch;
  const { shell, portalUrl, journal } = session;
  const values = { ...shell, ...Object.fromEntries(variables) };
  const { settings, log } = withVariables(written, values, logOf(label, session));
  const pluginId = `${named.namespace}.${named.name}`;
  const manager = await startManager(settings, {
    stateDir: stateDirOf(launch),
    host: "127.0.0.1",
    port: managerPortOf(spec),
    portal: portalUrl === undefined ? undefined : { url: portalUrl, pluginId },
    baseDir: manifest.folder,
    log,
  });
  journal?.started(label, { status: { phase: "running", outage: undefined } });
  log.info(`serving configurations at ${manager.url}: Ctrl-C stops it`);
  return { ...manager, named };
}

type Manager = Awaited<ReturnType<typeof start>>;

/** A manager's address here, if a pod in `namespace` would reach that manager at `host`. */
function localHost(host: string, namespace: string, managers: Manager[]): string | undefined {
  const service = /^([^.:]+)(?:\.([^.:]+)(?:\.svc(?:\.[^:]+)?)?)?(?::\d+)?$/.exec(host);
  const [, name, within = namespace] = service ?? [];
  const found = managers.find(({ named }) => named.name === name && named.namespace === within);
  return found && new URL(found.url).host;
}

/** A copy of `settings` in which a source's `url` and a lookup's `hosts` lead to this machine. */
function redirect<Settings>(settings: Settings, local: (host: string) => string | undefined) {
  const visit = (value: unknown, path: string): unknown => {
    if (typeof value === "string") {
      if (path.endsWith(".fetch.hosts")) return local(value) ?? value;
      const here = path.endsWith(".configManager.url") && local(URL.parse(value)?.host ?? "");
      return here ? `http://${here}` : value;
    }
    if (typeof value !== "object" || value === null) return value;
    if (Array.isArray(value)) return value.map((item) => visit(item, path));
    const fields = Object.entries(value).map(([key, it]) => [key, visit(it, `${path}.${key}`)]);
    return Object.fromEntries(fields);
  };
  return visit(settings, "") as Settings;
}

/** Starts the managers among `launches`. The failure of one is printed, and ends no other. */
export async function startManagers(launches: AnyLaunch[], session: Session) {
  const end = endOf(session);
  const managers: Manager[] = [];
  const failures: Outcome[] = [];
  for (const launch of launches) {
    const { configManager } = launch.spec;
    try {
      if (!configManager) continue;
      if (session.dryRun) session.screen.say(launch.label, "not started in a dry run", "yellow");
      else managers.push(await start(launch, configManager, session));
    } catch (error) {
      session.screen.say(launch.label, `not started: ${messageOf(error)}`, "red");
      failures.push(error instanceof CommandError ? "invalid" : "failed");
    }
  }
  const pipelines = launches.flatMap(({ spec: { pipeline, ...spec }, ...launch }): Launch[] => {
    if (!pipeline) return [];
    const local = (host: string) => localHost(host, launch.named.namespace, managers);
    const here = managers.length > 0 ? redirect(pipeline, local) : pipeline;
    return [{ ...launch, spec: { ...spec, pipeline: here } }];
  });

  /** Call it when the pipelines have ended. With `--count`, the managers end with them. */
  async function finish(): Promise<Outcome[]> {
    const counted = session.count !== undefined && pipelines.length > 0;
    if (managers.length > 0 && !counted && !end.aborted) await once(end, "abort");
    for (const manager of managers) await manager[Symbol.asyncDispose]();
    return failures;
  }
  return { pipelines, finish };
}
