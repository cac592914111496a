import { once } from "node:events";
import { createGunzip } from "node:zlib";
import { messageOf } from "../../errors.ts";
import { Damaged } from "../reader.ts";
import type { FileBytes, StoredFile } from "../stored-file.ts";

/** Bytes that are pulled a chunk at a time, and may be pulled again once their file has grown. */
export interface ByteStream {
  /** Undefined when there are no more for now. */
  next(): Promise<Buffer | undefined>;
}

const CHUNK = 2 ** 20;
/** A file is often opened only to be recognised, and then read from somewhere else. */
const FIRST_CHUNK = 2 ** 16;
/** Each chunk is read with this many bytes before it, so that it can be {@link joined} in place. */
const OVERLAP = 2 ** 11;
/** Deflate expands a thousandfold at most, so this bounds what one step holds. */
const COMPRESSED_CHUNK = 2 ** 15;

/** More than a usual batch, so that the next one can be scanned while this one is processed. */
const MOST_AHEAD = 6 * 2 ** 20;

/** A file's own bytes, up to the size that it was known to have. */
export class FileStream implements ByteStream {
  readonly #storage: FileBytes;
  #file: StoredFile;
  #at: number;
  #last: Buffer = Buffer.alloc(0);
  /** The chunk at `#at`, if it was asked for while the one before was in use. */
  #coming: Promise<Buffer> | undefined;

  constructor(storage: FileBytes, file: StoredFile, at = 0) {
    this.#storage = storage;
    this.#file = file;
    this.#at = at;
  }

  /** How many of the file's bytes have been given. */
  get at(): number {
    return this.#at;
  }

  async next(): Promise<Buffer | undefined> {
    if (this.#at >= this.#file.size) return undefined;
    const reading = this.#coming ?? this.#read();
    this.#coming = undefined;
    const chunk = await reading;
    if (chunk.length === 0) return undefined;
    this.#at += chunk.length;
    this.#last = Buffer.from(chunk.subarray(-1024));
    if (chunk.length === CHUNK && this.#at + CHUNK <= this.#file.size) {
      this.#coming = this.#read();
      // A failure is reported only if the chunk is needed.
      this.#coming.catch(() => undefined);
    }
    return chunk;
  }

  /** Carries on into `file` if that is longer, and still has the bytes that were given last. */
  async grow(file: StoredFile): Promise<boolean> {
    const { length } = this.#last;
    if (file.size <= this.#file.size || length === 0) return false;
    const there = await this.#storage.read(file.name, this.#at - length, length);
    if (!there.equals(this.#last)) return false;
    this.#file = file;
    this.#coming = undefined;
    return true;
  }

  async #read(): Promise<Buffer> {
    const length = Math.min(this.#at === 0 ? FIRST_CHUNK : CHUNK, this.#file.size - this.#at);
    const before = Math.min(this.#at, OVERLAP);
    const read = await this.#storage.read(this.#file.name, this.#at - before, before + length);
    return read.subarray(before);
  }
}

/** `rest` and then a chunk of a {@link FileStream}. It copies only if the chunk was not read with `rest`. */
export function joined(rest: Buffer, chunk: Buffer): Buffer {
  const { buffer, byteOffset } = chunk;
  if (rest.length <= Math.min(byteOffset, OVERLAP)) {
    const both = Buffer.from(buffer, byteOffset - rest.length, rest.length + chunk.length);
    if (rest.equals(both.subarray(0, rest.length))) return both;
  }
  return Buffer.concat([rest, chunk]);
}

export class GunzipStream implements ByteStream {
  readonly #input: ByteStream;
  readonly #final: boolean;
  readonly #zlib = createGunzip({ chunkSize: 2 ** 18 });
  readonly #output: Buffer[] = [];
  #pending: Buffer = Buffer.alloc(0);
  #trailer: Buffer = Buffer.alloc(0);
  #size = 0;
  /** True once the input has come to zeros after its last member, as on a tape. */
  #padded = false;
  #failure: unknown;

  constructor(input: ByteStream, final: boolean) {
    this.#input = input;
    this.#final = final;
    this.#zlib.on("data", (chunk: Buffer) => {
      this.#output.push(chunk);
      this.#size += chunk.length;
    });
    this.#zlib.on("error", (error) => (this.#failure = error));
  }

  /** Whether the input so far ends as a finished gzip file does: with the size of its content. */
  get whole(): boolean {
    const known = this.#size > 0 && this.#trailer.length === 4;
    return known && this.#trailer.readUInt32LE() === this.#size % 2 ** 32;
  }

  async next(): Promise<Buffer | undefined> {
    while (this.#output.length === 0) {
      if (this.#failure) {
        const cause = messageOf(this.#failure);
        throw new Damaged(`the gzip data is damaged or cut short (${cause}): copy the file again`);
      }
      if (this.#zlib.destroyed || !(await this.#feed())) return undefined;
    }
    return this.#output.shift();
  }

  close(): void {
    this.#zlib.destroy();
  }

  async #feed(): Promise<boolean> {
    if (this.#pending.length === 0) this.#pending = (await this.#input.next()) ?? this.#pending;
    const part = this.#pending.subarray(0, COMPRESSED_CHUNK);
    this.#pending = this.#pending.subarray(part.length);
    if (part.length === 0) {
      if (this.#final) await once(this.#zlib.end(), "close").catch(() => undefined);
      return this.#final;
    }
    this.#trailer = Buffer.concat([this.#trailer, part.subarray(-4)]).subarray(-4);
    // At a zero between two members, zlib stops reading without a word.
    const unread = this.#padded ? part : await this.#inflate(part);
    this.#padded = unread.length > 0;
    if (unread.some(Boolean)) this.#failure ??= new Error("it goes on after a gap of zeros");
    return true;
  }

  /** Gives what zlib left of `part`. */
  async #inflate(part: Buffer): Promise<Buffer> {
    const before = this.#zlib.bytesWritten;
    // After a failure the write never calls back.
    await new Promise<void>((resolve) => {
      const done = () => {
        this.#zlib.off("close", done);
        resolve();
      };
      this.#zlib.on("close", done).write(part, done);
    });
    return part.subarray(this.#zlib.bytesWritten - before);
  }
}

/**
 * Pulls chunks before they are asked for, and shows each to `onChunk` at once. It is never further
 * ahead than it has already given, so a reader that soon stops has wasted little.
 */
export function readAhead(input: ByteStream, onChunk: (chunk: Buffer) => void): ByteStream {
  const chunks: Buffer[] = [];
  let [given, ahead] = [0, 0];
  let failure: { error: unknown } | undefined;
  return {
    async next() {
      try {
        while (!failure && ahead <= Math.min(given, MOST_AHEAD)) {
          const chunk = await input.next();
          if (!chunk) break;
          chunks.push(chunk);
          ahead += chunk.length;
          onChunk(chunk);
        }
      } catch (error) {
        failure = { error };
      }
      const chunk = chunks.shift();
      if (!chunk && failure) throw failure.error;
      given += chunk?.length ?? 0;
      ahead -= chunk?.length ?? 0;
      return chunk;
    },
  };
}

/** Changes each chunk of `input`. */
export function mapStream(input: ByteStream, change: (chunk: Buffer) => Buffer): ByteStream {
  return {
    async next() {
      const chunk = await input.next();
      return chunk && change(chunk);
    },
  };
}

/** The first `size` bytes of `input`, and a stream that still begins with them. */
export async function peek(input: ByteStream, size: number): Promise<[Buffer, ByteStream]> {
  const chunks: Buffer[] = [];
  let length = 0;
  let failure: Damaged | undefined;
  try {
    while (length < size) {
      const chunk = await input.next();
      if (!chunk) break;
      chunks.push(chunk);
      length += chunk.length;
    }
  } catch (error) {
    if (!(error instanceof Damaged)) throw error;
    failure = error;
  }
  const head = Buffer.concat(chunks, Math.min(size, length));
  const next = async () => chunks.shift() ?? (failure ? Promise.reject(failure) : input.next());
  return [head, { next }];
}
