import type { Cells, Projection } from "../columns/cells.ts";
import { type Job, jobOf, workAhead } from "../thread/index.ts";
import { type Reading, routine, type Scanned } from "./scan.ts";
import { codecOf } from "./wire/header.ts";
import { type Columns, dataOf } from "./wire/messages.ts";

/** Batches are unpacked together up to this many bytes, so small ones cost no more than large ones. */
const RUN_BYTES = 2 ** 18;
/** A shorter run is a trickle, or the end of a fetch. It is quicker to unpack than to send. */
const WORTH_SENDING = 2 ** 15;

/** Says which fields to scan values for, if any. It is asked as bytes arrive. */
export interface Scanning {
  readonly projection: Projection | undefined;
}

/** The messages of some batches. */
export interface Unpacked extends Columns {
  /** What their ranges refer to. */
  readonly data: Buffer;
  /** Present if their values were scanned. */
  readonly cells: Cells | undefined;
}

/** Batches that are unpacked together, of which the offsets from `from` to `stop` count. */
interface Run extends Pick<Reading, "from" | "stop"> {
  readonly batches: readonly Buffer[];
  readonly job: Job<Scanned>;
}

/** The committed batches of one partition that are fetched, and not yet unpacked. */
export class Backlog {
  /** Present if the second thread may work on it. */
  scanning: Scanning | undefined;
  bytes = 0;
  readonly #runs: Run[] = [];

  /** The batches are parts of one buffer, in order. */
  add(batches: readonly Buffer[], from: number, stop: number): void {
    for (const together of runsOf(batches)) {
      const run = this.#runOf(together, { from, stop });
      this.#runs.push(run);
      if (this.scanning && run.job.bytes.length >= WORTH_SENDING) workAhead(run.job);
    }
    for (const { length } of batches) this.bytes += length;
  }

  /** Unpacks the first few batches. It must have some. */
  take(): Unpacked {
    const run = this.#runs[0] as Run;
    const { batches, job } = run;
    let scanned;
    try {
      scanned = job.output();
    } catch (error) {
      if (batches.length === 1) throw error;
      // The messages before a batch that cannot be read are still given.
      this.#runs.splice(0, 1, ...batches.map((batch) => this.#runOf([batch], run)));
      return this.take();
    }
    const rest = batches.slice(scanned.messages.batches);
    this.#runs.splice(0, 1, ...(rest.length > 0 ? [this.#runOf(rest, run)] : []));
    for (const { length } of batches.slice(0, scanned.messages.batches)) this.bytes -= length;
    return unpackedOf(scanned, job.bytes);
  }

  release(): void {
    this.scanning = undefined;
    for (const { job } of this.#runs) job.release();
  }

  #runOf(batches: readonly Buffer[], { from, stop }: Pick<Run, "from" | "stop">): Run {
    const [first, last] = [batches[0], batches.at(-1)] as [Buffer, Buffer];
    const start = first.byteOffset;
    const bytes = Buffer.from(first.buffer, start, last.byteOffset + last.length - start);
    const job = jobOf(routine, bytes, {
      batches: batches.map(({ byteOffset }) => byteOffset - start),
      from,
      stop,
      projection: this.scanning?.projection,
    });
    return { batches, from, stop, job };
  }
}

/**
 * Its objects are literals, whose shapes V8 keeps. It would forget that of a copy at each full
 * collection, and with it the code that it has compiled for the loops over messages.
 */
function unpackedOf({ messages, cells: copy }: Scanned, bytes: Buffer): Unpacked {
  const { length, offsets, timestamps, keyStarts, keyEnds, valueStarts, valueEnds } = messages;
  const data = dataOf(messages, bytes);
  const cells = copy && cellsOf(copy);
  return { length, offsets, timestamps, keyStarts, keyEnds, valueStarts, valueEnds, data, cells };
}

function cellsOf({ width, capacity, kinds, numbers, starts, ends }: Cells): Cells {
  return { width, capacity, kinds, numbers, starts, ends };
}

function* runsOf(batches: readonly Buffer[]): Iterable<Buffer[]> {
  let run: Buffer[] = [];
  for (const batch of batches) {
    const [first] = run;
    if (first && batch.byteOffset + batch.length - first.byteOffset > runBytes(first)) {
      yield run;
      run = [];
    }
    run.push(batch);
  }
  if (run.length > 0) yield run;
}

/** Compressed batches grow severalfold. */
const runBytes = (batch: Buffer) => (codecOf(batch, 0) === 0 ? RUN_BYTES : RUN_BYTES / 4);
