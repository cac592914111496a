import { randomUUID } from "node:crypto";
import type { TimedState } from "../../state/state.ts";

/** Content that is stored in pieces, under `ID:0`, `ID:1` and so on. */
export interface Large {
  large: { id: string; size: number };
  /** What a release that knows no pieces says of it. */
  missing: string;
}

/** What an entry held or pointed to. Otherwise, `missing` says why it could not be had. */
export type Content = { json: unknown } | { bytes: Uint8Array } | Large | { missing: string };

/** Bytes up to this size are one entry of state, which every release can read. */
const LARGEST_WHOLE = 16 * 2 ** 20;
const PIECE = 2 ** 20;
/** Content above this size leaves memory once it is stored, until a record needs it. */
const LARGEST_KEPT = 64 * 1024;

/** The contents of a lookup's entries. They are state, so they are committed with the entries. */
export class Contents {
  readonly #table: <Value>(name: string) => TimedState<Value>;
  readonly #contents: TimedState<Content>;

  constructor(table: <Value>(name: string) => TimedState<Value>) {
    this.#table = table;
    this.#contents = table("contents");
  }

  /** Opened on first use, so that a lookup without large content stores no such table. */
  get #pieces(): TimedState<Uint8Array> {
    return this.#table("pieces");
  }

  get(key: string): Content | undefined {
    return this.#contents.get(key);
  }

  /** Replaces or deletes what is under `key`. */
  put(key: string, content: Content | undefined): void {
    const old = this.#contents.get(key);
    if (old && "large" in old) this.#deletePieces(old.large);
    if (content) this.#contents.set(key, content);
    else this.#contents.delete(key);
    if (content && "bytes" in content && content.bytes.length > LARGEST_KEPT) {
      this.#contents.unload(key);
    }
  }

  /** Makes content of a stream, with little of it in memory at once. If that throws, none stays. */
  async receive(chunks: AsyncIterable<Buffer>): Promise<Content> {
    const stored = { id: randomUUID(), size: 0 };
    let [held, heldSize] = [[] as Buffer[], 0];
    const store = (least: number) => {
      let rest = Buffer.concat(held);
      for (; rest.length >= least; rest = rest.subarray(PIECE)) {
        const key = `${stored.id}:${stored.size / PIECE}`;
        this.#pieces.set(key, rest.subarray(0, PIECE));
        this.#pieces.unload(key);
        stored.size += Math.min(rest.length, PIECE);
      }
      [held, heldSize] = [[rest], rest.length];
    };
    try {
      for await (const chunk of chunks) {
        held.push(chunk);
        heldSize += chunk.length;
        if (heldSize > (stored.size > 0 ? PIECE : LARGEST_WHOLE)) store(PIECE);
      }
    } catch (error) {
      this.#deletePieces(stored);
      throw error;
    }
    if (stored.size === 0) return { bytes: Buffer.concat(held) };
    store(1);
    return { large: stored, missing: "the entry's content is larger than 16 MiB" };
  }

  /** Reads large content into memory. */
  bytesOf({ large: { id, size } }: Large): Uint8Array {
    const bytes = Buffer.allocUnsafeSlow(size);
    for (let index = 0; index * PIECE < size; index++) {
      bytes.set(this.#pieces.get(`${id}:${index}`) as Uint8Array, index * PIECE);
      this.#pieces.unload(`${id}:${index}`);
    }
    return bytes;
  }

  #deletePieces({ id, size }: Large["large"]): void {
    for (let index = 0; index * PIECE < size; index++) this.#pieces.delete(`${id}:${index}`);
  }
}
