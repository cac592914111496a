// Content is written before the transaction that names it, and removed after the one that lets go
// of it. In between the store lists it as unreferenced, so what a crash leaves is removed later.
import { createHash, randomBytes } from "node:crypto";
import type { StoreSettings } from "../../crds/pipeline/connectors/object-store.ts";
import type { Log } from "../../engine/context.ts";
import { messageOf, PipelineError } from "../../engine/errors.ts";
import type { Content, ContentIndex, Place } from "../store/contents.ts";
import type { Backend } from "./backend.ts";
import { volumeBackend } from "./volume.ts";

/** On the volume, content up to this size is in the database: a file each would use up its inodes. */
const SMALL = 32 * 1024;
const SWEEP_INTERVAL = 60_000;

export interface NewContent extends Pick<Content, "content_type" | "filename"> {
  /** Its first bytes, or all of them. */
  head: Buffer;
  rest?: AsyncIterable<Buffer>;
}

type Backends = Partial<Record<Place, Backend>>;

/** The bytes of all versions, wherever they are. */
export class ContentStore {
  readonly #index: ContentIndex;
  readonly #backends: Backends;
  readonly #log: Log;
  /** The names that are being written or removed. */
  readonly #busy = new Set<string>();
  readonly #timer = setInterval(() => void this.sweep(), SWEEP_INTERVAL).unref();

  private constructor(index: ContentIndex, backends: Backends, log: Log) {
    this.#index = index;
    this.#backends = backends;
    this.#log = log;
  }

  /** New content goes to `bucket` if there is one. What is on the volume can still be read. */
  static async open(
    index: ContentIndex,
    { stateDir, bucket, log }: { stateDir: string; bucket?: StoreSettings; log: Log },
  ): Promise<ContentStore> {
    if (!bucket && index.hasAnyIn("bucket")) {
      throw new PipelineError(
        `The store in ${stateDir} has content in S3 or Azure Blob. Set contentStore again.`,
      );
    }
    const backends = {
      volume: await volumeBackend(stateDir),
      bucket: bucket && (await (await import("./bucket.ts")).bucketBackend(bucket)),
    };
    const store = new ContentStore(index, backends, log);
    void store.sweep();
    return store;
  }

  /** Writes content, and has `commit` give it to a version. If either throws, nothing is kept. */
  async keep<Result>(given: NewContent, commit: (content: Content) => Result): Promise<Result> {
    const { head, rest, ...description } = given;
    const name = randomBytes(16).toString("hex");
    const digest = createHash("sha256").update(head);
    let size = head.length;
    const kept = (place: Place, bytes: Buffer | null) =>
      commit({ ...description, name, place, bytes, size, sha256sum: digest.digest("hex") });
    const place = this.#backends.bucket ? "bucket" : "volume";
    if (place === "volume" && !rest && size <= SMALL) return kept("database", head);

    async function* chunks() {
      yield head;
      for await (const chunk of rest ?? []) {
        digest.update(chunk);
        size += chunk.length;
        yield chunk;
      }
    }
    this.#index.expect({ name, place });
    this.#busy.add(name);
    try {
      await this.#backend(place).write(name, chunks());
      return kept(place, null);
    } catch (error) {
      setImmediate(() => void this.sweep());
      throw error;
    } finally {
      this.#busy.delete(name);
    }
  }

  async *read({ name, place, size, bytes }: Content): AsyncIterable<Buffer> {
    if (bytes) yield bytes;
    else yield* this.#backend(place).read(name, size);
  }

  /** Removes the content that no version names. What it cannot remove now, it tries again later. */
  async sweep(): Promise<void> {
    let mine: { name: string; place: Place }[] = [];
    try {
      mine = this.#index
        .unreferenced()
        .filter(({ name, place }) => this.#backends[place] && !this.#busy.has(name));
      for (const { name } of mine) this.#busy.add(name);
      for (const { name, place } of mine) {
        await this.#backend(place).remove(name);
        this.#index.forget(name);
      }
    } catch (error) {
      this.#log.warn(`content that is no longer needed stays for now: ${messageOf(error)}`);
    } finally {
      for (const { name } of mine) this.#busy.delete(name);
    }
  }

  close(): void {
    clearInterval(this.#timer);
    this.#backends.bucket?.close?.();
  }

  #backend(place: Place): Backend {
    return this.#backends[place] as Backend;
  }
}
