import { allocateApart, type Routine } from "./protocol.ts";

/** What a job needs of the thread that it was given to. */
export interface Helper {
  /** Gives the job its output, if that can be had without waiting. */
  collect(job: Job): void;
  forget(job: Job): void;
}

/** One call of a routine. Its bytes must not change while it lives. */
export class Job<Output = unknown> {
  readonly routine: Routine<unknown, Output>;
  readonly bytes: Buffer;
  readonly input: unknown;
  helper: Helper | undefined;
  done: { readonly output: unknown } | undefined;

  constructor(routine: Routine<unknown, Output>, bytes: Buffer, input: unknown) {
    this.routine = routine;
    this.bytes = bytes;
    this.input = input;
  }

  /** What the routine gives or throws, whichever thread ran it. */
  output(): Output {
    return this.outputIfDone() ?? (this.run().output as Output);
  }

  /** As {@link output}, for a caller that has a quicker way if the job is not done. */
  outputIfDone(): Output | undefined {
    if (!this.done) this.helper?.collect(this);
    this.cancel();
    return this.done?.output as Output | undefined;
  }

  /** Frees the second thread of it. It can still be asked for its output. */
  cancel(): void {
    this.helper?.forget(this);
    this.helper = undefined;
  }

  /** Runs it on this thread. */
  run(): { readonly output: unknown } {
    return (this.done = { output: this.routine.run(this.bytes, this.input, allocateApart) });
  }
}
