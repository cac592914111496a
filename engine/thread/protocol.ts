/**
 * What the two threads say to each other. They share some memory, which is cut into slots. A job's
 * bytes are copied into a free slot, and its output is made behind them. No buffer is moved between
 * the threads: once that has happened, V8 checks for it at each access to any typed array.
 */
import type { MessagePort } from "node:worker_threads";

/** Gives a typed array, which may hold anything at first. */
export type Allocate = <Numbers>(
  type: {
    readonly BYTES_PER_ELEMENT: number;
    new (buffer: ArrayBuffer, start: number, length: number): Numbers;
  },
  length: number,
) => Numbers;

/** Each array has a buffer of its own. */
export const allocateApart: Allocate = (type, length) =>
  new type(new ArrayBuffer(length * type.BYTES_PER_ELEMENT), 0, length);

/**
 * A pure function of some bytes, which either thread can run. Its input is plain data. Its output is
 * made of objects, numbers, and typed arrays from `allocate`.
 */
export interface Routine<Input = unknown, Output = unknown> {
  /** The URL of the module that exports it as `routine`. */
  readonly module: string;
  run(bytes: Buffer, input: Input, allocate: Allocate): Output;
}

export const SLOTS = 32;
/** Only the part that is used takes memory. */
export const SLOT_BYTES = 4 * 2 ** 20;
/** Every typed array can start at a multiple of this. */
export const ALIGNMENT = 8;

export interface ThreadData {
  readonly port: MessagePort;
  readonly memory: SharedArrayBuffer;
  /** Shared. It holds 1 for each slot whose job neither thread has begun. */
  readonly open: Int32Array;
}

export interface Request {
  readonly slot: number;
  /** Where the job's bytes are in the shared memory. */
  readonly start: number;
  readonly end: number;
  readonly module: string;
  readonly input: unknown;
}

export interface Done {
  readonly output: unknown;
  /** Where its arrays end in the shared memory. */
  readonly end: number;
}

/** Each request gets one. After it, the second thread no longer touches the slot. */
export interface Answer {
  readonly slot: number;
  /** Absent if the main thread took the job first, or if it failed or did not fit. */
  readonly done: Done | undefined;
}

/** Takes the job in a slot for the calling thread. False if it was taken before. */
export function claim(open: Int32Array, slot: number): boolean {
  return Atomics.exchange(open, slot, 0) === 1;
}

const aligned = (at: number) => Math.ceil(at / ALIGNMENT) * ALIGNMENT;

/** Runs a job that the calling thread has claimed. Undefined if it fails, or does not fit. */
export function runInSlot(
  routine: Routine,
  request: Request,
  memory: SharedArrayBuffer,
): Done | undefined {
  let end = aligned(request.end);
  const allocate: Allocate = (type, length) => {
    const at = end;
    end = aligned(at + length * type.BYTES_PER_ELEMENT);
    if (end > (request.slot + 1) * SLOT_BYTES) throw new RangeError("The slot is full");
    return new type(memory as unknown as ArrayBuffer, at, length);
  };
  try {
    const bytes = Buffer.from(memory, request.start, request.end - request.start);
    const output = routine.run(bytes, request.input, allocate);
    return { output, end };
  } catch {
    // The job is run again when its output is asked for, and any failure is reported there.
    return undefined;
  }
}
