/**
 * Uses a second core to unpack and scan the bytes that wait behind the records in hand.
 *
 * A reader makes a job of each piece of its backlog, and later asks for the job's output. The second
 * thread works through the jobs meanwhile, on copies of their bytes. The main thread never waits for
 * it: what is not done in time, it does itself, with the same function. So a thread that is slow,
 * dead or absent changes no result. One thread serves the whole process, and never keeps it alive.
 */
import { debuglog } from "node:util";
import { cores } from "./cores.ts";
import { Job } from "./job.ts";
import type { Routine } from "./protocol.ts";
import { Thread } from "./thread.ts";

export type { Job };

/** A backlog of fewer bytes is read before a thread would be of use. */
const WORTH_A_THREAD = 4 * 2 ** 20;
/** After this many milliseconds without a job, a backlog is over, and the thread ends. */
const IDLE = 10_000;

const debug = debuglog("sluice");

let thread: Thread | undefined;
let idleTimer: NodeJS.Timeout | undefined;
let backlog = 0;
let possible: boolean | undefined;

/** False if the process has one core, or its second thread has failed. */
export const canWorkAhead = () => (possible ??= cores() > 1);

/** Makes a job of bytes that are needed now, or are too few to be worth sending. */
export function jobOf<Input, Output>(
  routine: Routine<Input, Output>,
  bytes: Buffer,
  input: Input,
): Job<Output> {
  return new Job(routine, bytes, input);
}

/** Lets the second thread work on a job that is part of a backlog. Ask for its output or release it later. */
export function workAhead(job: Job): void {
  if (!canWorkAhead()) return;
  idleTimer = idleTimer?.refresh() ?? setTimeout(stop, IDLE).unref();
  const before = backlog;
  backlog += job.bytes.length;
  if (before < WORTH_A_THREAD && backlog >= WORTH_A_THREAD) start();
  thread?.add(job);
}

function start(): void {
  try {
    thread = new Thread(new URL(import.meta.url.replace(/index(?=\.\w+$)/, "worker")), fail);
    debug("the second thread starts");
  } catch (error) {
    fail(error);
  }
}

function stop(): void {
  thread?.stop();
  thread = undefined;
  backlog = 0;
}

function fail(error: unknown): void {
  possible = false;
  stop();
  process.emitWarning(`Sluice goes on with one thread, since its second failed: ${String(error)}`);
}
