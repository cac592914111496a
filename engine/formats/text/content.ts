import { crc32 } from "node:zlib";
import { Damaged, type Reading } from "../reader.ts";
import type { StoredFile } from "../stored-file.ts";
import { joinChecksums } from "./checksum.ts";
import { encodingOf, endsLinesWithReturns, foreignFlaw, isGzip, toUtf8 } from "./encoding.ts";
import {
  type ByteStream,
  FileStream,
  GunzipStream,
  joined,
  mapStream,
  peek,
  readAhead,
} from "./streams.ts";

/** A place in a file's content, with checksums of the first bytes and of those just before it. */
export interface Mark {
  readonly at: number;
  readonly head: number;
  readonly tail: number;
  /** The checksum of all the bytes before it, if those are few enough to read again. */
  readonly whole?: number;
}

/** Some of the content, whose checksum is already known. */
interface Summed {
  readonly start: number;
  readonly end: number;
  readonly checksum: number;
}

const SAMPLE = 4096;
const MOST_REREAD = 4 * 2 ** 20;
const NOTHING: Buffer = Buffer.alloc(0);

/** A file as UTF-8, whatever it was compressed with and encoded in, through a moving window. */
export class Content {
  /** What has been fetched and not yet passed. */
  bytes = NOTHING;
  /** Of the bytes passed since it was last set to 0. */
  checksum = 0;
  #at = 0;
  /** Undefined once bytes were skipped, or too many were passed. */
  #whole: number | undefined = 0;
  /** In order. */
  readonly #summed: Summed[] = [];
  #head = NOTHING;
  #tail = NOTHING;
  #drained = false;
  #failure: Damaged | undefined;
  readonly #reading: Reading;
  #file: FileStream;
  #stream: ByteStream;
  #gunzip: GunzipStream | undefined;
  /** True if the content is the file's own bytes, so that any place can be reached at once. */
  #direct = true;

  private constructor(reading: Reading) {
    this.#reading = reading;
    this.#stream = this.#file = new FileStream(reading.storage, reading.file);
  }

  /** Gives undefined if the content before `mark` is not what it was. */
  static async open(reading: Reading, mark: Mark | undefined): Promise<Content | undefined> {
    const content = new Content(reading);
    await content.#decode();
    if (!mark || (await content.#seek(mark))) return content;
    content.close();
    return undefined;
  }

  /** How many bytes were passed, which is where `bytes` starts. */
  get at(): number {
    return this.#at;
  }

  get mark(): Mark {
    const mark = { at: this.#at, head: crc32(this.#head), tail: crc32(this.#tail) };
    return this.#whole === undefined ? mark : { ...mark, whole: this.#whole };
  }

  /** True if nothing will ever follow `bytes`. */
  get ended(): boolean {
    return this.#drained && (this.#reading.final || this.#gunzip?.whole === true);
  }

  get progress(): number {
    return Math.min((this.#direct ? this.#at : this.#file.at) / (this.#reading.file.size || 1), 1);
  }

  /** Whether it is worth keeping open for when the file grows. */
  get costly(): boolean {
    return !this.#direct && this.#at > SAMPLE * 16;
  }

  /** Fetches until the window has `size` bytes, or there are no more. Throws {@link Damaged}. */
  async fill(size: number): Promise<void> {
    const chunks = [this.bytes];
    let length = this.bytes.length;
    try {
      while (length < size && !this.#drained) {
        if (this.#failure) throw this.#failure;
        const chunk = await this.#stream.next();
        if (chunk) chunks.push(chunk);
        else this.#drained = true;
        length += chunk?.length ?? 0;
      }
    } finally {
      if (chunks.length === 2 && this.#direct) this.bytes = joined(this.bytes, chunks[1] as Buffer);
      else if (chunks.length > 1) this.bytes = Buffer.concat(chunks);
    }
  }

  /** From now on it fetches beyond its window, and shows each chunk and its place to `onChunk`. */
  readAhead(onChunk: (chunk: Buffer, at: number) => void): void {
    let at = this.#at + this.bytes.length;
    this.#stream = readAhead(this.#stream, (chunk) => {
      onChunk(chunk, at);
      at += chunk.length;
    });
  }

  /** Saves the next `pass` from summing a part, which must come after those noted before. */
  noteChecksum(part: Summed): void {
    this.#summed.push(part);
  }

  pass(length: number): void {
    if (length === 0) return;
    const passed = this.bytes.subarray(0, length);
    this.bytes = this.bytes.subarray(length);
    this.#addToChecksum(passed);
    if (this.#head.length < SAMPLE) {
      this.#head = Buffer.concat([this.#head, passed.subarray(0, SAMPLE - this.#head.length)]);
    }
    this.#tail = Buffer.concat([this.#tail, passed.subarray(-SAMPLE)]).subarray(-SAMPLE);
    this.#at += length;
    if (this.#at > MOST_REREAD) this.#whole = undefined;
    if (this.#whole !== undefined) this.#whole = crc32(passed, this.#whole);
  }

  async grow(file: StoredFile): Promise<boolean> {
    this.#drained = false;
    return this.#file.grow(file);
  }

  close(): void {
    this.#gunzip?.close();
  }

  /** A part that is passed only in part is summed like any other bytes. */
  #addToChecksum(passed: Buffer): void {
    let done = 0;
    for (const { start, end, checksum } of this.#summed.splice(0)) {
      if (start < this.#at || end > this.#at + passed.length) continue;
      const before = crc32(passed.subarray(done, start - this.#at), this.checksum);
      this.checksum = joinChecksums(before, checksum, end - start);
      done = end - this.#at;
    }
    this.checksum = crc32(passed.subarray(done), this.checksum);
  }

  /** Stacks up what the file's first bytes call for. */
  async #decode(): Promise<void> {
    let [head, stream] = await peek(this.#file, SAMPLE);
    if (isGzip(head)) {
      this.#gunzip = new GunzipStream(stream, this.#reading.final);
      [head, stream] = await peek(this.#gunzip, SAMPLE);
    }
    const flaw = foreignFlaw(head);
    if (flaw !== undefined) this.#failure = new Damaged(flaw);

    const encoding = encodingOf(head, this.#reading.options.encoding);
    if (encoding !== "utf-8") stream = mapStream(stream, toUtf8(encoding));
    const returns = endsLinesWithReturns(new TextDecoder(encoding).decode(head, { stream: true }));
    if (returns) stream = mapStream(stream, (chunk) => Buffer.from(chunk.map(returnToFeed)));
    this.#stream = stream;
    this.#direct = !this.#gunzip && encoding === "utf-8" && !returns;
  }

  async #seek({ at, head, tail, whole }: Mark): Promise<boolean> {
    if (whole === undefined) this.#whole = undefined;
    if (this.#direct && at > 2 * SAMPLE && whole === undefined) {
      await this.#passUpTo(SAMPLE);
      const { storage, file } = this.#reading;
      this.#at = at - SAMPLE;
      this.#stream = this.#file = new FileStream(storage, file, this.#at);
      this.#drained = false;
      this.bytes = NOTHING;
    }
    await this.#passUpTo(at);
    const found = this.mark;
    return found.at === at && found.head === head && found.tail === tail && found.whole === whole;
  }

  async #passUpTo(at: number): Promise<void> {
    while (this.#at < at) {
      // Damage ahead of the mark shows as a mark that is not reached.
      await this.fill(1).catch((error: unknown) => {
        if (!(error instanceof Damaged)) throw error;
      });
      if (this.bytes.length === 0) return;
      this.pass(Math.min(this.bytes.length, at - this.#at));
    }
  }
}

const returnToFeed = (byte: number) => (byte === 0x0d ? 0x0a : byte);
