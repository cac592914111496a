import { type KubeObject, keyOf, type Live, type Ref } from "./object.ts";

/** `now` is undefined after a deletion, and `before` for a new object. */
export type Listener<T> = (now: Live<T> | undefined, before: Live<T> | undefined) => void;

/** The objects of one kind, kept current by a watch. It shows this process's own writes at once. */
export interface Cache<T> {
  get(ref: Ref): Live<T> | undefined;
  /** The objects of one namespace, or of all, in no order. */
  list(namespace?: string): Live<T>[];
  /** Files each object under the values that `valuesOf` gives, and returns the look-up. */
  index(valuesOf: (object: Live<T>) => Iterable<string>): (value: string) => Live<T>[];
  /** Calls `listener` after each change, once the cache and its indexes show it, until `signal` aborts. */
  subscribe(listener: Listener<T>, signal?: AbortSignal): void;
}

/** Versions of one kind are whole numbers that grow, and may be too large for a `number`. */
export const isLater = (a: string, b: string) =>
  a.length === b.length ? a > b : a.length > b.length;

/**
 * A cache, with the side that is fed. Watches and the answers to writes race each other, so an
 * object is only ever replaced by a later version.
 */
export class Store<T> implements Cache<T> {
  readonly #objects = new Map<string, Live<T>>();
  readonly #indexes: Listener<T>[] = [];
  readonly #listeners = new Set<Listener<T>>();
  /** The version that each watch has reached, by its namespace. */
  readonly #reached = new Map<string, string>();
  #byNamespace?: (namespace: string) => Live<T>[];

  get(ref: Ref): Live<T> | undefined {
    return this.#objects.get(keyOf(ref));
  }

  list(namespace?: string): Live<T>[] {
    if (!namespace) return [...this.#objects.values()];
    this.#byNamespace ??= this.index(({ metadata }) => [metadata.namespace]);
    return this.#byNamespace(namespace);
  }

  index(valuesOf: (object: Live<T>) => Iterable<string>): (value: string) => Live<T>[] {
    const filed = new Map<string, Set<Live<T>>>();
    const update: Listener<T> = (now, before) => {
      for (const value of before ? valuesOf(before) : []) {
        const objects = filed.get(value);
        if (before && objects?.delete(before) && objects.size === 0) filed.delete(value);
      }
      if (!now) return;
      for (const value of valuesOf(now)) filed.set(value, (filed.get(value) ?? new Set()).add(now));
    };
    for (const object of this.#objects.values()) update(object, undefined);
    this.#indexes.push(update);
    return (value) => [...(filed.get(value) ?? [])];
  }

  subscribe(listener: Listener<T>, signal?: AbortSignal): void {
    this.#listeners.add(listener);
    signal?.addEventListener("abort", () => this.#listeners.delete(listener));
  }

  /** The watch of `namespace` (empty for all) found just these objects at `version`. */
  listed(namespace: string, objects: Live<T>[], version: string): void {
    // Versions go back when a cluster is restored from a backup. Then only the list counts.
    const restored = isLater(this.#reached.get(namespace) ?? "", version);
    const writtenSince = (object?: KubeObject) =>
      !restored && isLater(object?.metadata.resourceVersion ?? "", version);
    this.#reached.set(namespace, version);

    const found = new Map(objects.map((object) => [keyOf(object.metadata), object]));
    for (const [key, before] of this.#objects) {
      const inScope = !namespace || before.metadata.namespace === namespace;
      if (inScope && !found.has(key) && !writtenSince(before)) this.#set(key, undefined);
    }
    for (const [key, object] of found) {
      const before = this.#objects.get(key);
      const same = before?.metadata.resourceVersion === object.metadata.resourceVersion;
      if (!same && !writtenSince(before)) this.#set(key, object);
    }
  }

  /** The watch of `namespace` saw the object change or, if it is `gone`, disappear. */
  watched(namespace: string, object: Live<T>, gone: boolean): void {
    const version = object.metadata.resourceVersion;
    this.#reached.set(namespace, version);
    const key = keyOf(object.metadata);
    const known = this.#objects.get(key)?.metadata.resourceVersion;
    if (!gone && isLater(version, known ?? "")) this.#set(key, object);
    else if (gone && known !== undefined && !isLater(known, version)) this.#set(key, undefined);
  }

  /** A write left the object so. Once the watch is past that, it may have been deleted since. */
  written(object: Live<T>): void {
    const { namespace, resourceVersion } = object.metadata;
    const reached = this.#reached.get(namespace) ?? this.#reached.get("");
    if (reached === undefined || !isLater(resourceVersion, reached)) return;
    const key = keyOf(object.metadata);
    const known = this.#objects.get(key)?.metadata.resourceVersion ?? "";
    if (isLater(resourceVersion, known)) this.#set(key, object);
  }

  #set(key: string, now: Live<T> | undefined): void {
    const before = this.#objects.get(key);
    if (now) this.#objects.set(key, now);
    else this.#objects.delete(key);
    for (const update of this.#indexes) update(now, before);
    for (const listener of this.#listeners) listener(now, before);
  }
}
