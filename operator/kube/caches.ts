import type { Logger } from "pino";
import { type Cache, Store } from "./cache.ts";
import { isApiError, messageOf } from "./errors.ts";
import type { Metrics } from "./metrics.ts";
import type { Kind, KubeObject } from "./object.ts";
import { type Selection, selectorsOf, selects } from "./selection.ts";
import type { Transport } from "./transport.ts";
import { watch } from "./watch.ts";

interface Scope {
  /** This namespace alone, whether or not it is one of those that are served. */
  namespace?: string;
  /** Without the right to watch, the cache stays empty and the process starts all the same. */
  optional?: boolean;
}

/** How long an optional cache waits before it asks again for what it was forbidden. */
const FORBIDDEN_PAUSE = 60_000;

interface Entry {
  kind: Kind;
  selection: Selection & Scope;
  store: Store<unknown>;
}

export interface CachesOptions {
  /** With none, every namespace. With some, nothing is asked of the whole cluster. */
  namespaces: readonly string[];
  log: Logger;
  metrics: Metrics;
  watchSeconds?: number;
}

/** The caches of a process. Those who ask for the same selection share one cache and its watch. */
export class Caches {
  readonly #transport: Transport;
  readonly #options: CachesOptions;
  readonly #entries = new Map<string, Entry>();
  #started = false;

  constructor(transport: Transport, options: CachesOptions) {
    this.#transport = transport;
    this.#options = options;
  }

  /** Ask while setting up. The cache is full before the first reconcile. */
  of(kind: Kind, selection: Selection & Scope & { metadataOnly: true }): Cache<KubeObject>;
  of<T>(kind: Kind<T>, selection?: Selection & Scope): Cache<T>;
  of(kind: Kind, selection: Selection & Scope = {}): Cache<unknown> {
    const { metadataOnly = false, namespace, optional = false } = selection;
    const form = [metadataOnly, namespace, optional];
    const id = JSON.stringify([kind.apiVersion, kind.kind, selectorsOf(selection), form]);
    let entry = this.#entries.get(id);
    if (!entry) {
      if (this.#started)
        throw new Error(`the cache of ${kind.plural} was asked for after the start`);
      entry = { kind, selection, store: new Store() };
      this.#entries.set(id, entry);
    }
    return entry.store;
  }

  /** Keeps every cache current until `signal` aborts. Resolves once all are full. */
  async start(signal: AbortSignal): Promise<void> {
    this.#started = true;
    const { namespaces } = this.#options;
    await Promise.all(
      [...this.#entries.values()].flatMap((entry) => {
        const served = entry.kind.clusterScoped || namespaces.length === 0 ? [""] : namespaces;
        const scopes = entry.selection.namespace ? [entry.selection.namespace] : served;
        return [...new Set(scopes)].map((namespace) => this.#feed(entry, namespace, signal));
      }),
    );
  }

  /** Shows a write at once, so that the next reconcile does not make it again. */
  written(object: KubeObject): void {
    for (const { kind, selection, store } of this.#entries.values()) {
      const sameKind = kind.kind === object.kind && kind.apiVersion === object.apiVersion;
      if (sameKind && selects(selection, object)) store.written(kept(selection, object));
    }
  }

  #feed({ kind, selection, store }: Entry, namespace: string, signal: AbortSignal): Promise<void> {
    const { log, metrics, watchSeconds: seconds } = this.#options;
    const restarts = metrics.watchRestarts.labels(kind.kind);
    restarts.inc(0);
    return new Promise((full) => {
      void watch(
        this.#transport,
        { kind, selection, namespace, seconds, signal },
        {
          listed(objects, version) {
            store.listed(
              namespace,
              objects.map((object) => kept(selection, object)),
              version,
            );
            full();
          },
          changed: (object) => store.watched(namespace, kept(selection, object), false),
          deleted: (object) => store.watched(namespace, object, true),
          failed(error) {
            restarts.inc();
            const fields = { kind: kind.kind, namespace: namespace || undefined };
            const level = isApiError(error, 410) ? "debug" : "warn";
            log[level]({ ...fields, error: messageOf(error) }, advice(kind, error));
            if (!selection.optional || !isApiError(error, 403)) return undefined;
            full();
            return FORBIDDEN_PAUSE;
          },
        },
      );
    });
  }
}

/** Annotations go with the data: kubectl keeps a copy of a whole Secret in one. */
function kept({ metadataOnly }: Selection, object: KubeObject): KubeObject {
  if (!metadataOnly) return object;
  const { apiVersion, kind, metadata } = object;
  return { apiVersion, kind, metadata: { ...metadata, annotations: undefined } };
}

function advice({ plural, install = "kubectl apply" }: Kind, error: unknown): string {
  if (isApiError(error, 404)) return `cannot watch ${plural}: install their CRD with ${install}`;
  if (isApiError(error, 401)) return `cannot watch ${plural}: check the credentials`;
  if (isApiError(error, 403)) return `cannot watch ${plural}: grant list and watch on them`;
  return `the watch of ${plural} broke; starting it again`;
}
