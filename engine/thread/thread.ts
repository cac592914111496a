import { debuglog } from "node:util";
import {
  MessageChannel,
  type MessagePort,
  receiveMessageOnPort,
  Worker,
} from "node:worker_threads";
import type { Helper, Job } from "./job.ts";
import { type Answer, claim, MOST_HELD, offer, type Request, type ThreadData } from "./protocol.ts";

/** How many jobs may be with the thread at once: enough for it to work on while a batch is stored. */
const MOST_SENT = 16;
const SLOTS = 1024;
const LAST_ID = 2 ** 31 - 1;
/** Copies of up to this size are made in buffers that are used again. */
const BUFFER_BYTES = 2 ** 19;
/** The thread makes few objects, so a small young generation costs it nothing. */
const LIMITS = { maxYoungGenerationSizeMb: 2 };

const debug = debuglog("sluice");

/** The main thread's side of the second thread. */
export class Thread implements Helper {
  readonly #worker: Worker;
  readonly #port: MessagePort;
  readonly #open = new Int32Array(new SharedArrayBuffer(SLOTS * Int32Array.BYTES_PER_ELEMENT));
  /** The jobs that are not sent yet, oldest first. */
  readonly #waiting = new Set<Job>();
  /** The jobs that were sent and are still wanted, with their ids. */
  readonly #sent = new Map<Job, number>();
  /** The jobs that are done and not used yet, with the size of their output. */
  readonly #held = new Map<Job, number>();
  readonly #spare: ArrayBuffer[] = [];
  #unanswered = 0;
  #heldBytes = 0;
  #lastId = 0;
  #used = 0;

  constructor(program: URL, onFailure: (error: unknown) => void) {
    const { port1, port2 } = new MessageChannel();
    this.#port = port1;
    this.#worker = new Worker(program, {
      name: "sluice-decode",
      workerData: { port: port2, open: this.#open } satisfies ThreadData,
      transferList: [port2],
      // What the process preloads, by a flag or NODE_OPTIONS, is not meant for this thread.
      execArgv: [],
      env: {},
      resourceLimits: LIMITS,
    });
    this.#worker.on("error", onFailure).unref();
    port1.on("message", (answer: Answer) => {
      this.#receive(answer);
      this.#send();
    });
    port1.unref();
  }

  add(job: Job): void {
    job.helper = this;
    this.#waiting.add(job);
    this.#send();
  }

  collect(job: Job): void {
    this.#drain();
    const id = this.#sent.get(job);
    // The thread has begun this job. Doing a later one meanwhile is better than doing this one twice.
    if (id !== undefined && !claim(this.#open, id) && this.#runAnother()) this.#drain();
    if (!this.#held.has(job)) return;
    if (Number.isInteger(Math.log10(++this.#used)))
      debug("the second thread has done %d jobs", this.#used);
  }

  forget(job: Job): void {
    const id = this.#sent.get(job);
    if (id !== undefined) claim(this.#open, id);
    this.#heldBytes -= this.#held.get(job) ?? 0;
    for (const jobs of [this.#waiting, this.#sent, this.#held]) jobs.delete(job);
    this.#send();
  }

  stop(): void {
    this.#waiting.clear();
    this.#sent.clear();
    this.#port.close();
    void this.#worker.terminate();
  }

  #send(): void {
    for (const job of this.#waiting) {
      if (this.#unanswered >= MOST_SENT || this.#heldBytes >= MOST_HELD) return;
      const { routine, bytes, input } = job;
      const { length } = bytes;
      const id = (this.#lastId = (this.#lastId % LAST_ID) + 1);
      const spare = length <= BUFFER_BYTES ? this.#spare.pop() : undefined;
      const buffer = spare ?? new ArrayBuffer(Math.max(length, BUFFER_BYTES));
      new Uint8Array(buffer).set(bytes);
      this.#waiting.delete(job);
      this.#sent.set(job, id);
      this.#unanswered++;
      offer(this.#open, id);
      const request: Request = { id, module: routine.module, input, buffer, length };
      this.#port.postMessage(request, [buffer]);
    }
  }

  #drain(): void {
    for (let next; (next = receiveMessageOnPort(this.#port));)
      this.#receive(next.message as Answer);
  }

  #receive({ id, buffer, done }: Answer): void {
    this.#unanswered--;
    if (buffer.byteLength === BUFFER_BYTES) this.#spare.push(buffer);
    const [job] = this.#sent.entries().find((entry) => entry[1] === id) ?? [];
    if (!job) return;
    this.#sent.delete(job);
    if (!done) return;
    job.done = done;
    this.#held.set(job, done.bytes);
    this.#heldBytes += done.bytes;
  }

  /** Takes back the oldest job that the thread has not begun, and runs it. False if there is none. */
  #runAnother(): boolean {
    const [job] = this.#sent.entries().find(([, id]) => claim(this.#open, id)) ?? [];
    if (!job) return false;
    this.#sent.delete(job);
    try {
      job.run();
    } catch {
      // It fails again when its output is asked for.
    }
    return true;
  }
}
