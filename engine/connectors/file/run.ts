import { setTimeout } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import type { FileSourceOptions } from "../../../crds/pipeline/connectors/file.ts";
import { ColumnBlock } from "../../columns/block.ts";
import type { SourceBatch, SourceContext } from "../../source.ts";
import { Bookmarks, versionOf } from "./bookmarks.ts";
import { Catalog } from "./catalog.ts";
import { Collector } from "./collector.ts";
import { type OpenFile, OpenFiles } from "./open-files.ts";
import { Pacer } from "./pacer.ts";
import type { Stop } from "../../formats/reader.ts";
import type { StoredFile } from "../../formats/stored-file.ts";
import type { Storage } from "./storage/storage.ts";

/** What a batch took from one file, beginning at the file's bookmark. */
interface Part {
  readonly file: StoredFile;
  /** Records and unreadable items. */
  readonly count: number;
  readonly unreadable: number;
  readonly checksum: number;
}

/** The last batch: enough to read it again. How far each file has come is in the source's state. */
export interface FileOffset {
  readonly parts: readonly Part[];
  /** Whether files were taken as finished. */
  readonly final: boolean;
}

type Batch = SourceBatch<unknown, FileOffset>;

/** Keeps an offset small. */
const MOST_PARTS = 100;
/** A table's file that has not changed for this many milliseconds is taken as saved. */
const SAVED_AFTER = 1000;

/** The file source from `open` to `close`. */
export class FileRun {
  readonly #storage: Storage;
  readonly #context: SourceContext;
  readonly #catalog: Catalog;
  readonly #bookmarks: Bookmarks;
  readonly #files: OpenFiles;
  readonly #pacer: Pacer | undefined;
  /** The files that may have more, the next one last. */
  #queue: StoredFile[] = [];
  readonly #bytes = { done: 0, partly: 0, total: 0 };
  /** The records of the last read, if they are in columns. */
  #given: ColumnBlock | undefined;
  #saidWaiting = false;

  constructor(storage: Storage, options: FileSourceOptions, context: SourceContext) {
    this.#storage = storage;
    this.#context = context;
    this.#catalog = new Catalog(storage, options, context);
    this.#bookmarks = new Bookmarks(context.state);
    this.#files = new OpenFiles(storage, options, context);
    this.#pacer = options.replaySpeed ? new Pacer(options.replaySpeed, context.start) : undefined;
  }

  get dueAt(): number | undefined {
    return this.#pacer?.dueAt;
  }

  async next(limit: number): Promise<Batch | undefined> {
    if (this.#queue.length === 0) await this.#refill();
    const collector = this.#collectorFor(limit);
    const parts: Part[] = [];
    while (collector.room > 0 && parts.length < MOST_PARTS && this.dueAt === undefined) {
      const listed = this.#queue.at(-1);
      if (!listed) break;
      const part = await this.#readOn(listed, collector);
      if (part) parts.push(part);
    }
    if (parts.length === 0) return undefined;
    await this.#bookmarks.sweep(this.#storage);

    const { job } = this.#context;
    const { done, partly, total } = this.#bytes;
    const { records, unreadable, position } = collector;
    this.#given = records instanceof ColumnBlock ? records : undefined;
    const progress = job && total > 0 ? (done + partly) / total : undefined;
    const more = this.#queue.length > 0 && this.dueAt === undefined;
    return { records, unreadable, position, to: { parts, final: job }, more, progress };
  }

  async replay(to: FileOffset): Promise<Batch> {
    const collector = Collector.forReplay(0, this.#files.blocks);
    for (const part of to.parts) {
      const cause = await this.#readAgain(part, to.final, collector);
      if (cause === undefined) continue;
      collector.unreadable.push({
        raw: null,
        position: this.#storage.describe(part.file.name),
        cause,
      });
    }
    const { records, unreadable, position } = collector;
    return { records, unreadable, position, to };
  }

  close(): void {
    this.#files.close();
    this.#storage.close?.();
  }

  #collectorFor(limit: number): Collector {
    const { blocks } = this.#files;
    this.#pacer?.startBatch();
    this.#recycle();
    const inColumns = !this.#pacer && blocks?.isWorthTrying();
    return new Collector(limit, this.#pacer, inColumns ? blocks : undefined);
  }

  /** Once the engine has released a block, only the memory of its last page is still being read. */
  #recycle(): void {
    const memories = new Set(this.#given?.left?.pages.splice(0).map(({ bytes }) => bytes.buffer));
    for (const memory of [...memories].slice(0, -1)) this.#storage.recycle?.(memory);
  }

  async #refill(): Promise<void> {
    const { files, all } = await this.#catalog.look();
    if (all) this.#bookmarks.compare(all);
    this.#queue = this.#catalog.sort(files.filter((file) => this.#bookmarks.mayHaveMore(file)));
    this.#queue.reverse();
    for (const { size } of this.#queue) this.#bytes.total += size;
  }

  /** Reads from the file at the head of the queue. Gives nothing if its bookmark did not move. */
  async #readOn(listed: StoredFile, collector: Collector): Promise<Part | undefined> {
    const found = await this.#storage.stat(listed.name);
    if (!found) {
      this.#dequeue(listed);
      return undefined;
    }
    const file = listed.whole && versionOf(listed) === versionOf(found) ? listed : found;
    const open = await this.#files.open(file, this.#bookmarks.get(file.name), this.#context.job);
    const { part, stop } = await take(open, collector);
    const moved = part.count > 0 || !isDeepStrictEqual(stop.cursor, open.cursor);
    if (moved) this.#mark(open, stop);

    if (stop.why === "refused" || (open.reader.grow && !this.#context.job)) {
      this.#files.keep({ ...open, cursor: stop.cursor });
    } else {
      open.reader.close();
    }
    this.#bytes.partly = listed.size * stop.progress;
    if (stop.why === "waiting" && (await this.#isSavedTable(open))) {
      this.#queue.splice(-1, 1, { ...file, whole: true });
    } else if (stop.why !== "refused") {
      this.#bookmarks.rest(file);
      this.#dequeue(listed);
      if (stop.why === "waiting") this.#sayWaiting(file);
    }
    return moved ? part : undefined;
  }

  /** Editors often save no last line break, and a join must not go on without that row. */
  async #isSavedTable({ file, format }: OpenFile): Promise<boolean> {
    if (!this.#context.joined || file.whole || (format !== "csv" && format !== "lines"))
      return false;
    const wait = Math.min(SAVED_AFTER, file.modified + SAVED_AFTER - Date.now());
    if (wait > 0) await setTimeout(wait);
    const now = await this.#storage.stat(file.name);
    return now !== undefined && versionOf(now) === versionOf(file);
  }

  /** Adds the part's records to `batch`, or says why it cannot. */
  async #readAgain(part: Part, final: boolean, batch: Collector): Promise<string | undefined> {
    const lost = `an interrupted batch had read ${part.count} of its records`;
    const now = await this.#storage.stat(part.file.name);
    if (!now)
      return `the file is gone, and ${lost}: put it back, or set onError to skip for one run`;

    for (const file of part.unreadable > 0 ? [part.file, now] : [part.file]) {
      const collector = Collector.forReplay(part.count, this.#files.blocks);
      const open = await this.#files.open(file, this.#bookmarks.get(file.name), final);
      const { part: again, stop } = await take(open, collector).finally(() => open.reader.close());
      const same = again.checksum === part.checksum && again.count === part.count;
      if (!same && file !== now) continue;
      // The batch had input that could not be read, so a change is how its user mends that.
      if (!same)
        this.#context.log.warn(
          `${this.#storage.describe(file.name)} has changed since ${lost}: taking it as mended`,
        );
      this.#mark(open, stop);
      batch.append(collector);
      return undefined;
    }
    return `the file was replaced or changed after ${lost}: put it back, or set onError to skip for one run, and it is read as it is now`;
  }

  #mark({ file, format }: OpenFile, { cursor, why }: Stop): void {
    const finished = why === "end" ? { finished: versionOf(file) } : {};
    // A table's last row may yet be made longer, so a change has the file read from its start.
    const again = why === "end" && file.whole && this.#context.joined;
    this.#bookmarks.set(file.name, { format, cursor: again ? undefined : cursor, ...finished });
  }

  #dequeue(listed: StoredFile): void {
    this.#queue.pop();
    this.#bytes.done += listed.size;
    this.#bytes.partly = 0;
  }

  #sayWaiting({ name }: StoredFile): void {
    if (this.#saidWaiting) return;
    this.#saidWaiting = true;
    const path = this.#storage.describe(name);
    this.#context.log.info(
      `${path} is unfinished, or its last line has no line break: waiting for the rest`,
    );
  }
}

async function take({ file, reader, shaping }: OpenFile, collector: Collector) {
  const before = { count: collector.size, unreadable: collector.unreadable.length };
  collector.turnTo(shaping);
  const stop = await reader.take(collector);
  const count = collector.size - before.count;
  const unreadable = collector.unreadable.length - before.unreadable;
  return { stop, part: { file, count, unreadable, checksum: stop.checksum } };
}
