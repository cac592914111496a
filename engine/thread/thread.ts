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

/** Memory that was once used stays with the process. No slot is used behind those that took this much. */
const MOST_TOUCHED = 12 * 2 ** 20;
/** The thread makes few objects, so a small young generation costs it nothing. */
const LIMITS = { maxYoungGenerationSizeMb: 2 };

const debug = debuglog("sluice");

/** A slot that is in use. It is free again once it is answered for, and its job is forgotten. */
interface Ticket {
  readonly request: Request;
  job: Job | undefined;
  answered: boolean;
  done: Done | undefined;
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
  /** By slot: the most bytes that a job has used of it. */
  readonly #touched = new Int32Array(SLOTS);
  #jobsDone = 0;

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
      const slot = this.#freeSlot();
      if (slot === undefined) return;
      const { routine, bytes, input } = job;
      // V8 copies into shared memory byte by byte, unless both sides are aligned alike.
      const start = slot * SLOT_BYTES + (bytes.byteOffset % ALIGNMENT);
      const end = start + bytes.length;
      this.#memory.set(bytes, start);
      this.#waiting.delete(job);
      const request = { slot, module: routine.module, input, start, end };
      this.#tickets.set(slot, { request, job, answered: false, done: undefined });
      // An output is usually about as large as its job's bytes.
      this.#touch(slot, 2 * bytes.length);
      Atomics.store(this.#open, slot, 1);
      this.#port.postMessage(request);
    }
  }

  #freeSlot(): number | undefined {
    for (let slot = 0, before = 0; slot < SLOTS && before < MOST_TOUCHED; slot++) {
      if (!this.#tickets.has(slot)) return slot;
      before += this.#touched[slot] as number;
    }
    return undefined;
  }

  #touch(slot: number, bytes: number): void {
    this.#touched[slot] = Math.max(this.#touched[slot] as number, bytes);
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
    this.#touch(ticket.request.slot, done.end - ticket.request.start);
    ticket.done = done;
  }

  #freeIfUnused({ request, job, answered, done }: Ticket): void {
    if (answered && !(job && done)) this.#tickets.delete(request.slot);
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
