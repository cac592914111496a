import { CALL_TIMEOUT, cloudCall, Refusal } from "../../../cloud/call.ts";
import { SuspectOutage } from "../../../errors.ts";
import type { Bucket, Slice, StoredObject } from "./bucket.ts";
import type { StoredFile } from "../../../formats/stored-file.ts";
import { isHidden, type Storage } from "./storage.ts";

/** What `stat` fetches, so that a small object takes one request. */
const FIRST_BYTES = 2 ** 18;
/** The least that a later request fetches, since each costs a round trip. */
const READ_AHEAD = 4 * 2 ** 20;
/** A transfer gets a millisecond more for each of this many bytes. */
const SLOWEST_RATE = 100;

/**
 * The objects below a key, as files. Empty ones are left out: they hold no records, and are how
 * stores mark folders.
 */
export class ObjectStorage implements Storage {
  readonly billed = true;
  readonly #bucket: Bucket;
  readonly #path: string;
  readonly #key: string;
  readonly #folder: string;
  readonly #signal: AbortSignal | undefined;
  /** The tags of the last listing, by name. */
  #listed: Map<string, string | undefined> | undefined;
  /** The bytes that were fetched last. */
  #slice: Slice | undefined;

  /** `path` is how the user wrote the place of `key`. `signal` ends listings and reads. */
  constructor(bucket: Bucket, { path, key }: { path: string; key: string }, signal?: AbortSignal) {
    this.#bucket = bucket;
    this.#path = path;
    this.#key = key;
    this.#folder = key === "" || key.endsWith("/") ? key : `${key}/`;
    this.#signal = signal;
  }

  describe(name: string): string {
    return name === "" ? this.#path : `${this.#path.replace(/\/$/, "")}/${name}`;
  }

  async list(): Promise<StoredFile[] | undefined> {
    const found = await this.#find().catch((error: unknown) => {
      if (!(error instanceof Refusal && error.kind === "missing")) throw error;
      return undefined;
    });
    const files = found?.filter(({ name, size }) => size > 0 && !isHidden(name));
    this.#listed = new Map(files?.map(({ name, tag }) => [name, tag]));
    return files;
  }

  async sample(most: number): Promise<string[]> {
    const objects = await this.#objects(this.#folder, most);
    return objects.map(({ name }) => name.slice(this.#folder.length));
  }

  async stat(name: string): Promise<StoredFile | undefined> {
    // A store's listing misses nothing, so what is not in it costs no request.
    if (this.#listed?.has(name) === false) return undefined;
    const held = this.#slice?.object;
    const current = held?.name === this.#keyOf(name) && held.tag === this.#listed?.get(name);
    if (!current) this.#slice = await this.#get(name, 0, FIRST_BYTES);
    return this.#slice?.object.size ? { ...this.#slice.object, name } : undefined;
  }

  /** Reads the version that `stat` saw last, so that two versions are never spliced into one record. */
  async read(name: string, start: number, length: number): Promise<Buffer> {
    let slice = this.#slice;
    if (slice?.object.name !== this.#keyOf(name)) throw new TypeError("Call stat before read");
    const { object } = slice;
    const end = Math.min(start + length, object.size);
    if (end <= start) return Buffer.alloc(0);
    if (!covers(slice, start, end)) {
      slice = await this.#get(name, start, Math.max(length, READ_AHEAD));
      if (
        !slice ||
        !covers(slice, start, end) ||
        (object.whole && slice.object.tag !== object.tag)
      ) {
        throw new SuspectOutage(
          `${this.describe(name)} was replaced or deleted while it was being read`,
        );
      }
      this.#slice = slice;
    }
    return slice.bytes.subarray(start - slice.start, end - slice.start);
  }

  async prepare(): Promise<void> {
    await this.#objects(this.#folder, 1).catch((error: unknown) => {
      // A sink may be allowed to write, and not to list.
      if (!(error instanceof Refusal && error.kind === "denied")) throw error;
    });
  }

  write(name: string, bytes: Uint8Array): Promise<void> {
    const call = { ...this.#call("write", name, bytes.length), signal: undefined };
    return cloudCall(call, (signal) => this.#bucket.put(this.#keyOf(name), bytes, signal));
  }

  remove(name: string): Promise<void> {
    const call = { ...this.#call("remove", name), signal: undefined };
    return cloudCall(call, (signal) => this.#bucket.delete(this.#keyOf(name), signal));
  }

  close(): void {
    this.#listed = this.#slice = undefined;
    this.#bucket.close?.();
  }

  /** The folder's objects or, if it has none, the one at the key itself. */
  async #find(): Promise<StoredFile[] | undefined> {
    const objects = await this.#objects(this.#folder);
    if (objects.length > 0 || this.#key === "") {
      return objects
        .filter(({ name }) => !name.endsWith("/"))
        .map((object) => ({ ...object, name: object.name.slice(this.#folder.length) }));
    }
    if (this.#key === this.#folder) return undefined;
    const [first] = await this.#objects(this.#key, 1);
    return first?.name === this.#key ? [{ ...first, name: "" }] : undefined;
  }

  async #objects(prefix: string, most?: number): Promise<StoredObject[]> {
    const objects: StoredObject[] = [];
    let token: string | undefined;
    do {
      const page = await cloudCall(this.#call("list", ""), (signal) =>
        this.#bucket.list({ prefix, token, most }, signal),
      );
      objects.push(...page.objects);
      token = page.next;
    } while (token !== undefined && objects.length < (most ?? Infinity));
    return objects;
  }

  #get(name: string, start: number, length: number): Promise<Slice | undefined> {
    return cloudCall(this.#call("read", name, length), (signal) =>
      this.#bucket.get(this.#keyOf(name), start, length, signal),
    );
  }

  #call(verb: string, name: string, bytes = 0) {
    return {
      action: `${verb} ${this.describe(name)}`,
      diagnose: this.#bucket.diagnose,
      timeout: CALL_TIMEOUT + Math.floor(bytes / SLOWEST_RATE / 1000) * 1000,
      signal: this.#signal,
    };
  }

  #keyOf(name: string): string {
    return name === "" ? this.#key : this.#folder + name;
  }
}

function covers(slice: Slice, start: number, end: number): boolean {
  return slice.start <= start && end <= slice.start + slice.bytes.length;
}
