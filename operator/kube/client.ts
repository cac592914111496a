import { isApiError } from "./errors.ts";
import type { Desired, Kind, KubeObject, Live, Ref } from "./object.ts";
import { received } from "./object.ts";
import {
  acceptOf,
  pathOf,
  type Query,
  type Selection,
  selectorsOf,
  withQuery,
} from "./selection.ts";
import type { Request, Transport } from "./transport.ts";

export type CallOptions = Pick<Request, "signal" | "timeout" | "attempts">;

export interface WriteOptions extends CallOptions {
  subresource?: "status";
  /** Has the write checked, and stores nothing. */
  dryRun?: boolean;
  /** For a writer whose fields must stay apart from those of the client's own manager. */
  fieldManager?: string;
}

export interface ListOptions extends Selection, CallOptions {
  /** Without one, every namespace. */
  namespace?: string;
}

export interface ClientOptions {
  fieldManager: string;
  /** Ends every request of this client. */
  signal?: AbortSignal;
  /** Called just before each attempt to write; it throws to prevent it. */
  guard?: () => void;
  /** Told of each object as a write left it. */
  written?: (object: KubeObject) => void;
}

/** A page is held as bytes, as text and as objects at once, so its size sets the peak of memory. */
const PAGE_SIZE = 100;

/**
 * An apply refuses unknown fields in any case. Validation would only parse the body a second time,
 * in search of repeated keys, which it cannot have.
 */
const APPLY = { force: true, fieldValidation: "Ignore" };

/**
 * Reads and writes plain JSON objects, always on the API server itself. A refusal is an `ApiError`,
 * and no answer is an `UnreachableError`.
 */
export class Client {
  readonly #transport: Transport;
  readonly #options: ClientOptions;

  constructor(transport: Transport, options: ClientOptions) {
    this.#transport = transport;
    this.#options = options;
  }

  /** The object, or undefined if there is none. */
  async get<T>(kind: Kind<T>, ref: Ref, options?: CallOptions): Promise<Live<T> | undefined> {
    try {
      const path = pathOf(kind, ref);
      return received(kind, await this.request({ ...options, method: "GET", path }));
    } catch (error) {
      if (isApiError(error, 404)) return undefined;
      throw error;
    }
  }

  async list<T>(kind: Kind<T>, options: ListOptions = {}): Promise<Live<T>[]> {
    return (await this.snapshot(kind, options)).items;
  }

  /** A consistent list, read page by page, and the version to watch from. */
  async snapshot<T>(kind: Kind<T>, options: ListOptions) {
    const { namespace, signal, timeout, attempts } = options;
    const items: Live<T>[] = [];
    const query = { ...selectorsOf(options), limit: PAGE_SIZE, continue: "" };
    for (;;) {
      const path = withQuery(pathOf(kind, { namespace }), query);
      const accept = acceptOf(options, "List");
      const page = (await this.request({
        method: "GET",
        path,
        accept,
        signal,
        timeout,
        attempts,
      })) as {
        metadata: { resourceVersion: string; continue?: string };
        items: unknown[] | null;
      };
      for (const item of page.items ?? []) items.push(received(kind, item));
      if (!page.metadata.continue) return { items, version: page.metadata.resourceVersion };
      query.continue = page.metadata.continue;
    }
  }

  create<T>(kind: Kind<T>, object: Desired<T>, options?: WriteOptions): Promise<Live<T>> {
    const { namespace } = object.metadata;
    return this.#write(
      kind,
      { namespace },
      { ...options, method: "POST", body: whole(kind, object) },
    );
  }

  /** Replaces the object. With a `resourceVersion` in it, a change since then is a 409. */
  update<T>(kind: Kind<T>, object: Desired<T>, options?: WriteOptions): Promise<Live<T>> {
    const body = whole(kind, object);
    return this.#write(kind, object.metadata, { ...options, method: "PUT", body });
  }

  /** A JSON merge patch: `null` removes a field. It never creates the object. */
  patch<T>(kind: Kind<T>, ref: Ref, patch: object, options?: WriteOptions): Promise<Live<T>> {
    const contentType = "application/merge-patch+json";
    return this.#write(kind, ref, { ...options, method: "PATCH", contentType, body: patch });
  }

  /** Server-side apply, by force, whether or not anything differs. */
  apply<T>(kind: Kind<T>, object: Desired<T>, options?: WriteOptions): Promise<Live<T>> {
    const contentType = "application/apply-patch+yaml";
    const request = {
      ...options,
      method: "PATCH",
      contentType,
      body: whole(kind, object),
    } as const;
    return this.#write(kind, object.metadata, request, APPLY);
  }

  /**
   * Deletes the object, and its dependents in the background. Given a `uid`, as in metadata, it
   * spares a later object of that name. False if there was nothing to delete.
   */
  async delete(
    kind: Kind,
    ref: Ref & { uid?: string },
    options: { propagationPolicy?: "Foreground" | "Orphan"; gracePeriodSeconds?: number } = {},
  ): Promise<boolean> {
    const body = { propagationPolicy: "Background", preconditions: { uid: ref.uid }, ...options };
    try {
      await this.request({ method: "DELETE", path: pathOf(kind, ref), body });
      return true;
    } catch (error) {
      if (isApiError(error, 404, 409)) return false;
      throw error;
    }
  }

  /** The cluster's version, such as `v1.37.2-gke.800`. */
  async version(): Promise<string> {
    const answer = await this.request({ method: "GET", path: "/version" });
    return (answer as { gitVersion: string }).gitVersion;
  }

  /** An answer that is not JSON, such as a pod's log. */
  async text(path: string): Promise<string> {
    const chunks: Buffer[] = [];
    const request = { method: "GET", path, accept: "*/*", signal: this.#options.signal } as const;
    await this.#transport.stream(request, (chunk) => chunks.push(chunk));
    return Buffer.concat(chunks).toString();
  }

  /** Any other request, such as a review. */
  request(request: Request): Promise<unknown> {
    const { signal, guard } = this.#options;
    return this.#transport.json({
      ...request,
      signal: request.signal ?? signal,
      guard: request.method === "GET" ? undefined : guard,
    });
  }

  async #write<T>(
    kind: Kind<T>,
    ref: Partial<Ref>,
    request: Omit<Request, "path"> & WriteOptions,
    query?: Query,
  ): Promise<Live<T>> {
    const { subresource, fieldManager = this.#options.fieldManager } = request;
    const dryRun = request.dryRun ? "All" : undefined;
    const path = withQuery(pathOf(kind, ref, subresource), { ...query, fieldManager, dryRun });
    const object = received(kind, await this.request({ ...request, path }));
    if (!dryRun) this.#options.written?.(object);
    return object;
  }
}

const whole = ({ apiVersion, kind }: Kind, object: object) => ({ ...object, apiVersion, kind });
