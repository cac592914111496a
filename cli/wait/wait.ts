import { setTimeout as sleep } from "node:timers/promises";
import { isChart, isFilter } from "../../filters/config-map.ts";
import { chartsIn, filtersIn } from "../../operator/gate/observe.ts";
import { type Client, messageOf } from "../../operator/kube/index.ts";
import { StreamDeployments } from "../../operator/stream-deployments.ts";
import { mayPass, namedDeployment, type Reach, withCluster } from "../cluster.ts";
import { CommandError, EXIT } from "../exit.ts";
import type { Manifest } from "../manifests/index.ts";
import type { ClusterOptions } from "../options.ts";
import { counted, printable } from "../print/text.ts";
import type { Standing } from "./standing.ts";
import { type Snapshot, standingsIn, type Targets } from "./targets.ts";

export interface WaitOptions extends ClusterOptions {
  filename?: string[];
  recursive?: boolean;
  /** In milliseconds. */
  timeout: number;
}

const INTERVAL = 1000;
const MOST_NAMED = 5;

/** By namespace. One without targets stands for all that is in it. */
type Wanted = Map<string, Targets | undefined>;
type Standings = Map<string, Standing>;

const isAwaited = ({ kind, object }: Manifest) =>
  kind === "StreamDeployment" || (kind === "ConfigMap" && (isChart(object) || isFilter(object)));

async function wantedIn(filename: string[], options: WaitOptions, namespace: string) {
  const { byNamespace, loadManifests, report } = await import("../manifests/index.ts");
  const { manifests, findings } = await loadManifests({ ...options, filename, namespace });
  report(findings);
  const awaited = manifests.filter(isAwaited);
  if (awaited.length === 0) {
    throw new CommandError(`found no StreamDeployment, chart or filter in ${filename.join(", ")}`);
  }
  const ofKind = (all: Manifest[], kind: string) =>
    new Map(all.filter((one) => one.kind === kind).map(({ name, object }) => [name, object]));
  return new Map(
    [...byNamespace(awaited)].map(([name, all]) => [
      name,
      { deployments: ofKind(all, "StreamDeployment"), configMaps: ofKind(all, "ConfigMap") },
    ]),
  );
}

async function wantedBy(names: string[], options: WaitOptions, reach: Reach): Promise<Wanted> {
  const { client, namespace } = reach;
  if (options.filename) return wantedIn(options.filename, options, namespace);
  if (names.length === 0) return new Map([[namespace, undefined]]);
  for (const name of names) await namedDeployment(client, { namespace, name });
  const deployments = new Map(names.map((name) => [name, undefined]));
  return new Map([[namespace, { deployments, configMaps: new Map() }]]);
}

/** The deployments come last, so that their statuses are no older than an acknowledgement. */
async function snapshotOf(client: Client, namespace: string): Promise<Snapshot> {
  const all = await Promise.all([chartsIn(client, namespace), filtersIn(client, namespace)]);
  return {
    configMaps: all.flat(),
    deployments: await client.list(StreamDeployments, { namespace }),
  };
}

async function look(client: Client, wanted: Wanted): Promise<Standings> {
  const standings: Standings = new Map();
  for (const [namespace, targets] of wanted) {
    const snapshot = await snapshotOf(client, namespace);
    if (!targets && snapshot.deployments.length === 0) {
      const message = `there is no StreamDeployment in the namespace ${namespace}: -n picks another`;
      throw new CommandError(message, EXIT.failed);
    }
    for (const [name, standing] of standingsIn(snapshot, targets)) {
      standings.set(wanted.size > 1 ? `${namespace}/${name}` : name, standing);
    }
  }
  return standings;
}

function printNews(before: Standings | undefined, now: Standings): void {
  for (const [name, { state, message }] of now) {
    const old = before?.get(name);
    if (old?.state === state && old.message === message) continue;
    process.stdout.write(`${printable(`${name}: ${state}: ${message}`)}\n`);
  }
}

/** The objects in a state, as words. It is empty if there are none. */
function those(standings: Standings, wanted: Standing["state"]): string {
  const names = [...standings].filter(([, { state }]) => state === wanted).map(([name]) => name);
  const more = names.length - MOST_NAMED;
  const rest = more > 0 ? ` and ${counted(more, "other")}` : "";
  return printable(names.slice(0, MOST_NAMED).join(", ")) + rest;
}

/** Whether all is ready. Throws once it is known that it will not be. */
function isDone(standings: Standings): boolean {
  const [failed, held] = [those(standings, "failed"), those(standings, "held")];
  if (failed) throw new CommandError(`${failed} failed`, EXIT.failed);
  if (those(standings, "waiting")) return false;
  if (held) throw new CommandError(`a release is kept back from ${held}`, EXIT.held);
  return true;
}

/** `sluice wait`. It only reads. After the first look, an outage of the API server is waited out. */
export function wait(names: string[], options: WaitOptions): Promise<void> {
  return withCluster(options, async (reach) => {
    const wanted = await wantedBy(names, options, reach);
    const deadline = performance.now() + options.timeout;
    let standings = await look(reach.client, wanted);
    printNews(undefined, standings);
    while (!isDone(standings)) {
      const left = deadline - performance.now();
      if (left <= 0) {
        const message = `timed out waiting for ${those(standings, "waiting")}`;
        throw new CommandError(message, EXIT.timedOut);
      }
      await sleep(Math.min(INTERVAL, left));
      try {
        const now = await look(reach.client, wanted);
        printNews(standings, now);
        standings = now;
      } catch (error) {
        if (!mayPass(error)) throw error;
        process.stderr.write(`warning: ${printable(messageOf(error))}\n`);
      }
    }
  });
}
