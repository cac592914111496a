import { debuglog } from "node:util";
import {
  MessageChannel,
  type MessagePort,
  receiveMessageOnPort,
  Worker,
} from "node:worker_threads";
import type { Helper, Job } from "./job.ts";
import { ALIGNMENT, type Answer, claim, type Done, type Request } from "./protocol.ts";
import { SLOT_BYTES, SLOTS, type ThreadData } from "./protocol.ts";

/** No job is sent while the slots hold this many bytes. That is more than a usual batch takes. */
const MOST_IN_USE = 14 * 2 ** 20;
/** The thread makes few objects, so a small young generation costs it nothing. */
const LIMITS = { maxYoungGenerationSizeMb: 2 };

const debug = debuglog("sluice");

/** A slot that is in use. It is free again once it is answered for, and its job is forgotten. */
interface Ticket {
  readonly slot: number;
  job: Job | undefined;
  answer: Answer | undefined;
  bytes: number;
}

/** The main thread's side of the second thread. */
export class Thread implements Helper {
  readonly #worker: Worker;
  readonly #port: MessagePort;
  readonly #memory = new Uint8Array(new SharedArrayBuffer(SLOTS * SLOT_BYTES));
  readonly #open = new Int32Array(new SharedArrayBuffer(SLOTS * Int32Array.BYTES_PER_ELEMENT));
  /** The jobs that are not sent yet, oldest first. */
  readonly #waiting = new Set<Job>();
  /** By slot, oldest first. */
  readonly #tickets = new Map<number, Ticket>();
  #inUse = 0;
  #collected = 0;

  constructor(program: URL, onFailure: (error: unknown) => void) {
    const { port1, port2 } = new MessageChannel();
    const data: ThreadData = { port: port2, memory: this.#memory.buffer, open: this.#open };
    this.#port = port1;
    this.#worker = new Worker(program, {
      name: "sluice-decode",
      workerData: data,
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
    if (job.bytes.length > SLOT_BYTES / 2) return;
    job.helper = this;
    this.#waiting.add(job);
    this.#send();
  }

  collect(job: Job): void {
    this.#drain();
    const ticket = this.#ticketOf(job);
    if (!ticket) return;
    // If the thread is at work on this job, doing a later one is better than doing this one twice.
    if (!ticket.answer && !claim(this.#open, ticket.slot) && this.#runAnother()) this.#drain();
    const done = ticket.answer?.done;
    if (!done) return;
    job.done = { output: copyOf(done, this.#memory) };
    if (Number.isInteger(Math.log10(++this.#collected)))
      debug("jobs that the second thread has done: %d", this.#collected);
  }

  forget(job: Job): void {
    this.#waiting.delete(job);
    const ticket = this.#ticketOf(job);
    if (ticket) {
      claim(this.#open, ticket.slot);
      ticket.job = undefined;
      this.#freeIfDone(ticket);
    }
    this.#send();
  }

  stop(): void {
    this.#waiting.clear();
    this.#tickets.clear();
    this.#port.close();
    void this.#worker.terminate();
  }

  #ticketOf(job: Job): Ticket | undefined {
    return this.#tickets.values().find((ticket) => ticket.job === job);
  }

  #send(): void {
    for (const job of this.#waiting) {
      if (this.#tickets.size === SLOTS || this.#inUse >= MOST_IN_USE) return;
      const { routine, bytes, input } = job;
      let slot = 0;
      while (this.#tickets.has(slot)) slot++;
      // V8 copies into shared memory byte by byte, unless both sides are aligned alike.
      const start = slot * SLOT_BYTES + (bytes.byteOffset % ALIGNMENT);
      const end = start + bytes.length;
      this.#memory.set(bytes, start);
      this.#waiting.delete(job);
      // Until its output is known, that is taken to be as large as its bytes.
      this.#tickets.set(slot, { slot, job, answer: undefined, bytes: 2 * bytes.length });
      this.#inUse += 2 * bytes.length;
      Atomics.store(this.#open, slot, 1);
      this.#port.postMessage({ slot, module: routine.module, input, start, end } satisfies Request);
    }
  }

  #drain(): void {
    for (let next; (next = receiveMessageOnPort(this.#port));)
      this.#receive(next.message as Answer);
  }

  #receive(answer: Answer): void {
    const ticket = this.#tickets.get(answer.slot);
    if (!ticket) return;
    const bytes = answer.done ? answer.done.end - answer.slot * SLOT_BYTES : 0;
    this.#inUse += bytes - ticket.bytes;
    ticket.bytes = bytes;
    ticket.answer = answer;
    this.#freeIfDone(ticket);
  }

  #freeIfDone({ slot, job, answer, bytes }: Ticket): void {
    if (!answer || (job && answer.done)) return;
    this.#tickets.delete(slot);
    this.#inUse -= bytes;
  }

  /** Takes back the oldest job that the thread has not begun, and runs it. False if there is none. */
  #runAnother(): boolean {
    const job = this.#tickets.values().find(({ slot }) => claim(this.#open, slot))?.job;
    try {
      job?.run();
    } catch {
      // It fails again when its output is asked for.
    }
    return job !== undefined;
  }
}

type Numbers = Uint8Array | Int32Array | Float64Array;

/** An output whose arrays are no longer in the shared memory. */
function copyOf({ output, start, end }: Done, memory: Uint8Array): unknown {
  const { buffer } = memory.slice(start, end);
  const copy = (part: unknown): unknown => {
    if (typeof part !== "object" || part === null) return part;
    if (!ArrayBuffer.isView(part))
      return Object.fromEntries(Object.entries(part).map(([name, value]) => [name, copy(value)]));
    const { constructor, byteOffset, length } = part as Numbers;
    return new (constructor as typeof Uint8Array)(buffer, byteOffset - start, length);
  };
  return copy(output);
}
