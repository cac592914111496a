import { debuglog } from "node:util";
import {
  MessageChannel,
  type MessagePort,
  receiveMessageOnPort,
  Worker,
} from "node:worker_threads";
import type { Helper, Job } from "./job.ts";
import { ALIGNMENT, type Answer, claim, type Done, type Request } from "./protocol.ts";
import { runInSlot, SLOT_BYTES, SLOTS, type ThreadData } from "./protocol.ts";

/** No job is sent while the slots hold this many bytes. That is more than a usual batch takes. */
const MOST_IN_USE = 14 * 2 ** 20;
/** The thread makes few objects, so a small young generation costs it nothing. */
const LIMITS = { maxYoungGenerationSizeMb: 2 };

const debug = debuglog("sluice");

/** A slot that is in use. It is free again once it is answered for, and its job is forgotten. */
interface Ticket {
  readonly request: Request;
  job: Job | undefined;
  answered: boolean;
  done: Done | undefined;
  /** How much of the slot is used, or is expected to be. */
  bytes: number;
}

/** The main thread's side of the second thread. */
export class Thread implements Helper {
  #jobsDone = 0;
  readonly #worker: Worker;
  readonly #port: MessagePort;
  readonly #memory = new Uint8Array(new SharedArrayBuffer(SLOTS * SLOT_BYTES));
  readonly #open = new Int32Array(new SharedArrayBuffer(SLOTS * Int32Array.BYTES_PER_ELEMENT));
  /** The jobs that are not sent yet, oldest first. */
  readonly #waiting = new Set<Job>();
  /** By slot, oldest first. */
  readonly #tickets = new Map<number, Ticket>();
  #inUse = 0;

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

  collect(job: Job): Done | undefined {
    this.#drain();
    const ticket = this.#ticketOf(job);
    if (!ticket) return undefined;
    const begun = !ticket.done && !ticket.answered && !claim(this.#open, ticket.request.slot);
    // While the thread is at this job, doing a later one is better than doing this one twice.
    if (begun && this.#runAnother()) this.#drain();
    return ticket.done;
  }

  forget(job: Job): void {
    this.#waiting.delete(job);
    const ticket = this.#ticketOf(job);
    if (ticket) {
      claim(this.#open, ticket.request.slot);
      ticket.job = undefined;
      this.#freeIfUnused(ticket);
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
      const request = { slot, module: routine.module, input, start, end };
      const ticket = { request, job, answered: false, done: undefined, bytes: 2 * bytes.length };
      this.#tickets.set(slot, ticket);
      this.#inUse += ticket.bytes;
      Atomics.store(this.#open, slot, 1);
      this.#port.postMessage(request);
    }
  }

  #drain(): void {
    for (let next; (next = receiveMessageOnPort(this.#port));)
      this.#receive(next.message as Answer);
  }

  #receive({ slot, done }: Answer): void {
    const ticket = this.#tickets.get(slot);
    if (!ticket) return;
    ticket.answered = true;
    if (done) {
      this.#finish(ticket, done);
      if (Number.isInteger(Math.log10(++this.#jobsDone)))
        debug("jobs that the second thread has done: %d", this.#jobsDone);
    }
    this.#freeIfUnused(ticket);
  }

  #finish(ticket: Ticket, done: Done): void {
    const bytes = done.end - ticket.request.start;
    this.#inUse += bytes - ticket.bytes;
    ticket.bytes = bytes;
    ticket.done = done;
  }

  #freeIfUnused({ request, job, answered, done, bytes }: Ticket): void {
    if (!answered || (job && done)) return;
    this.#tickets.delete(request.slot);
    this.#inUse -= bytes;
  }

  /** Takes back the oldest job that the thread has not begun, and runs it. False if there is none. */
  #runAnother(): boolean {
    const ticket = this.#tickets.values().find(({ request }) => claim(this.#open, request.slot));
    if (!ticket?.job) return false;
    const done = runInSlot(ticket.job.routine, ticket.request, this.#memory.buffer);
    if (done) this.#finish(ticket, done);
    return true;
  }
}
