import type { Diagnosis } from "../../../cloud/call.ts";
import type { StoredFile } from "../../../formats/stored-file.ts";

/** An object, with its whole key as its name. */
export type StoredObject = Required<StoredFile>;

interface Page {
  /** In the order of their keys. A page may be empty though more follow. */
  readonly objects: readonly StoredObject[];
  /** The token for the next page, if there is one. */
  readonly next: string | undefined;
}

/** Some bytes of an object, and the object as it was when they were read. */
export interface Slice {
  readonly object: StoredObject;
  readonly start: number;
  readonly bytes: Buffer;
}

/** The few requests that an object store must answer. They throw the SDK's own errors. */
export interface Bucket {
  list(
    query: { prefix: string; token?: string; most?: number },
    signal: AbortSignal,
  ): Promise<Page>;
  /** Undefined if there is no such object, or it ends before `start`. */
  get(key: string, start: number, length: number, signal: AbortSignal): Promise<Slice | undefined>;
  put(key: string, bytes: Uint8Array, signal: AbortSignal): Promise<void>;
  /** Does nothing if there is no such object. */
  delete(key: string, signal: AbortSignal): Promise<void>;
  readonly diagnose: (error: unknown) => Diagnosis;
  close?(): void;
}

/** An ETag has quotes in a header, and may have none in a listing. */
export const tagOf = (etag = "") => etag.replace(/^W\/|"/g, "");

/** Where an answer lies in its object. Without a `Content-Range`, it is all of it. */
export function rangeOf(contentRange: string | undefined, bytes: Buffer) {
  const [, start = 0, size = bytes.length] = /(\d+)-\d+\/(\d+)/.exec(contentRange ?? "") ?? [];
  return { start: Number(start), size: Number(size) };
}
