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
   * Fills the caches, and runs the controllers whenever this process holds the Lease, until `signal`
   * aborts. If it loses the Lease, they stop at once, and it stands for election again.
   */
  run: (controllers: Controller[], signal: AbortSignal) => Promise<void>;
}

/** How long reconciles and Events get to finish at a stop, before the Lease is handed on. */
const GRACE = 1500;

/** Any number of requests may wait on its signal. */
function abortable(): AbortController {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  return controller;
}

/** Ties the kit together for one process. */
export function createRuntime(options: RuntimeOptions): Runtime {
  const { name, log, concurrency } = options;
  const registry = new Registry();
  const metrics = createMetrics(registry, name);
  const connect = () =>
    new Transport(options.cluster, {
      timeout: options.requestTimeout,
      observe: (method, code) => metrics.apiRequests.inc({ method, code: code ?? "error" }),
    });
  // The Lease keeps its own connection. In a busy pool, a renewal would first have to open one.
  const [transport, leaseTransport] = [connect(), connect()];
  const caches = new Caches(transport, { ...options, metrics });
  const replicaClient = new Client(transport, { fieldManager: name });
  const leaseClient = new Client(leaseTransport, { fieldManager: name });
  const election = options.election && new Election(leaseClient, { ...options.election, log });

  /** Aborts at the end of a term as leader, to cut off all that controllers have in flight. */
  let term = abortable();
  const client = new Client(transport, {
    fieldManager: name,
    get signal() {
      return term.signal;
    },
    written: (object) => caches.written(object),
    guard() {
      if (election && !election.leading) throw new Error("this replica does not hold the Lease");
    },
  });
  const events = new EventRecorder(client, name, log);
  let ready = false;

  /** One term. It ends when the Lease is lost, or `stop` aborts. */
  async function lead(controllers: Controller[], stop: AbortSignal): Promise<void> {
    log.info({ identity: options.election?.identity }, "leading");
    metrics.leader.set(1);
    const own = (term = abortable());
    void election?.hold(own.signal).then(() => own.abort());
    const signal = AbortSignal.any([stop, own.signal]);
    setMaxListeners(0, signal);
    const finished = Promise.all(
      controllers.map((one) => runController(one, { concurrency, log, metrics, signal })),
    ).then(() => events.flush());
    await Promise.race([finished, aborted(signal).then(() => pause(GRACE, own.signal))]);
    await aborted(signal);
    metrics.leader.set(0);
    if (stop.aborted) return;
    log.warn("lost the Lease; stepping down");
    // No reconcile of this term may go on in the next.
    await finished;
  }

  async function run(controllers: Controller[], stop: AbortSignal) {
    const watches = abortable();
    try {
      await Promise.race([caches.start(watches.signal), aborted(stop)]);
      ready = !stop.aborted;
      if (ready) log.info("caches are full");
      const running = () => !stop.aborted;
      while (running()) {
        if (election) log.info(options.election?.lease, "waiting for the Lease");
        await election?.acquire(stop);
        if (running()) await lead(controllers, stop);
      }
    } finally {
      ready = false;
      term.abort();
      watches.abort();
      await election?.release();
      await Promise.all([transport.close(), leaseTransport.close()]);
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
