import { allocateApart, type Done, type Routine } from "./protocol.ts";

/** What a job needs of the thread that it was given to. */
export interface Helper {
  /** The job's output, if that can be had without waiting. It is valid until the job is forgotten. */
  collect(job: Job): Done | undefined;
  forget(job: Job): void;
}

/** One call of a routine. Its bytes must not change until it is released. */
export class Job<Output = unknown> {
  readonly routine: Routine<unknown, Output>;
  readonly bytes: Buffer;
  readonly input: unknown;
  helper: Helper | undefined;

  constructor(routine: Routine<unknown, Output>, bytes: Buffer, input: unknown) {
    this.routine = routine;
    this.bytes = bytes;
    this.input = input;
  }

  /** What the routine gives or throws, whichever thread runs it. This releases the job. */
  output(): Output {
    const done = this.helper?.collect(this);
    const output = done && (copyOf(done.output) as Output);
    this.release();
    return output ?? this.routine.run(this.bytes, this.input, allocateApart);
  }

  /** Its output if that is ready, without a copy. Once the job is released, it may hold anything. */
  borrow(): Output | undefined {
    return this.helper?.collect(this)?.output as Output | undefined;
  }

  /** Frees the second thread of it. It can still be asked for its output. */
  release(): void {
    this.helper?.forget(this);
    this.helper = undefined;
  }
}

function copyOf(part: unknown): unknown {
  if (typeof part !== "object" || part === null) return part;
  // A Buffer's own `slice` makes no copy. This one serves typed arrays of every kind.
  if (ArrayBuffer.isView(part)) return Uint8Array.prototype.slice.call(part);
  return Object.fromEntries(Object.entries(part).map(([name, value]) => [name, copyOf(value)]));
}
