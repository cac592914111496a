/** What the main thread and the second thread say to each other. */
import type { MessagePort } from "node:worker_threads";

/**
 * A pure function of some bytes, which either thread can run. `input` and the output are plain data.
 * Typed arrays in the output are moved between the threads, so none may be kept for a later call.
 */
export interface Routine<Input = unknown, Output = unknown> {
  /** The URL of the module that exports it as `routine`. */
  readonly module: string;
  run(bytes: Buffer, input: Input): Output;
}

export interface ThreadData {
  readonly port: MessagePort;
  /** Shared. It holds the id of each job that was sent and that neither thread has begun. */
  readonly open: Int32Array;
}

export interface Request {
  readonly id: number;
  readonly module: string;
  readonly input: unknown;
  /** It starts with a copy of the job's bytes, and comes back with the answer, to be used again. */
  readonly buffer: ArrayBuffer;
  readonly length: number;
}

export interface Answer {
  readonly id: number;
  readonly buffer: ArrayBuffer;
  /** Absent if the main thread took the job first, or must run it again to meet its failure. */
  readonly done?: { readonly output: unknown; readonly bytes: number };
}

/** The most bytes of output that wait to be used. */
export const MOST_HELD = 12 * 2 ** 20;

/** Marks a job as one that either thread may begin. An older job in its slot is left to the main thread. */
export function offer(open: Int32Array, id: number): void {
  Atomics.store(open, id % open.length, id);
}

/** Takes a job for the calling thread. False if it was taken before. */
export function claim(open: Int32Array, id: number): boolean {
  return Atomics.compareExchange(open, id % open.length, id, 0) === id;
}
