import { setMaxListeners } from "node:events";
import type { Logger } from "pino";
import { Registry } from "prom-client";
import { type Applier, createApplier } from "./apply.ts";
import { aborted, pause } from "./backoff.ts";
import { Caches } from "./caches.ts";
import { Client } from "./client.ts";
import { type Cluster, withToken } from "./cluster.ts";
import { type Controller, runController } from "./controller.ts";
import { EventRecorder } from "./events.ts";
import { Election, type ElectionOptions } from "./lease.ts";
import { createMetrics } from "./metrics.ts";
import type { KubeObject } from "./object.ts";
import { Transport } from "./transport.ts";

/** What a controller is built from. Every controller of a process gets the same one. */
export interface Kit extends Applier {
  /** Reads from the API server itself. It writes only while this process leads. */
  client: Client;
  caches: Pick<Caches, "of">;
  events: Pick<EventRecorder, "normal" | "warning">;
  log: Logger;
  /** Served at `/metrics`. */
  registry: Registry;
}

export interface RuntimeOptions {
  cluster: Cluster;
  /** The field manager, the source of Events and the prefix of metrics. */
  name: string;
  /** The annotation that records what was applied to an object. */
  appliedAnnotation: string;
  /** With none, every namespace. */
  namespaces: readonly string[];
  /** How many keys each controller reconciles at once. */
  concurrency: number;
  log: Logger;
  /** Without it, this process takes itself for the only one. */
  election?: Omit<ElectionOptions, "log">;
  /** The deadline of a request, in milliseconds. */
  requestTimeout?: number;
  /** How long one watch lasts, which bounds how long a dead connection goes unnoticed. */
  watchSeconds?: number;
}

export interface Runtime {
  kit: Kit;
  /** For what runs in every replica: its requests don't depend on the Lease. */
  replicaClient: Client;
  /** Runs `work` with a client that has the rights of someone's token, and none of ours. */
  asUser: <T>(token: string, work: (client: Client) => Promise<T>) => Promise<T>;
  /** Whether the caches are full. A replica that does not lead is ready too. */
  ready: () => boolean;
  /**
   * Fills the caches, waits for the Lease, and runs the controllers until `signal` aborts or the
   * Lease is lost. A runtime runs once: after a loss, the process should exit.
   */
  run: (controllers: Controller[], signal: AbortSignal) => Promise<"stopped" | "deposed">;
}

/** How long reconciles and Events get to finish at a stop, before the Lease is handed on. */
const GRACE = 1500;

/** Ties the kit together for one process. */
export function createRuntime(options: RuntimeOptions): Runtime {
  const { name, log, concurrency } = options;
  const registry = new Registry();
  const metrics = createMetrics(registry, name);
  const transport = new Transport(options.cluster, {
    timeout: options.requestTimeout,
    observe: (method, code) => metrics.apiRequests.inc({ method, code: code ?? "error" }),
  });
  const caches = new Caches(transport, { ...options, metrics });
  const replicaClient = new Client(transport, { fieldManager: name });
  const election = options.election && new Election(replicaClient, { ...options.election, log });

  /** Aborts to cut off all that controllers and caches still have in flight. */
  const term = new AbortController();
  setMaxListeners(0, term.signal);
  const client = new Client(transport, {
    fieldManager: name,
    signal: term.signal,
    written: (object) => caches.written(object),
    guard() {
      if (election && !election.leading) throw new Error("this replica does not hold the Lease");
    },
  });
  const events = new EventRecorder(client, name, log);
  let ready = false;

  async function lead(controllers: Controller[], stop: AbortSignal): Promise<void> {
    log.info({ identity: options.election?.identity }, "leading");
    metrics.leader.set(1);
    void election?.hold(term.signal).then(() => term.abort());
    const signal = AbortSignal.any([stop, term.signal]);
    const finished = Promise.all(
      controllers.map((one) => runController(one, { concurrency, log, metrics, signal })),
    ).then(() => events.flush());
    await Promise.race([finished, aborted(signal).then(() => pause(GRACE, term.signal))]);
    await aborted(signal);
    metrics.leader.set(0);
  }

  async function run(controllers: Controller[], stop: AbortSignal) {
    try {
      await Promise.race([caches.start(term.signal), aborted(stop)]);
      ready = !stop.aborted;
      if (ready) log.info("caches are full");
      if (ready && election) {
        log.info(options.election?.lease, "waiting for the Lease");
        await election.acquire(stop);
      }
      if (!stop.aborted) await lead(controllers, stop);
      return stop.aborted ? "stopped" : "deposed";
    } finally {
      ready = false;
      term.abort();
      await election?.release();
      await transport.close();
    }
  }

  async function asUser<T>(token: string, work: (client: Client) => Promise<T>): Promise<T> {
    const theirs = new Transport(withToken(options.cluster, token));
    // The user's next request must find what this one wrote.
    const written = (object: KubeObject) => caches.written(object);
    try {
      return await work(new Client(theirs, { fieldManager: `${name}-user`, written }));
    } finally {
      await theirs.close();
    }
  }

  const applier = createApplier(client, options.appliedAnnotation);
  const kit = { client, caches, events, log, registry, ...applier };
  return { kit, replicaClient, asUser, ready: () => ready, run };
}
