import { once } from "node:events";
import type { Connect } from "../../report/client.ts";
import { tail, type TailEvent } from "../../report/tail.ts";
import { TapRefused } from "../../report/tap.ts";
import { CommandError, EXIT } from "../exit.ts";
import { colours } from "../print/colour.ts";
import { printable } from "../print/text.ts";
import { stopSignal } from "../signals.ts";
import type { TailOptions } from "./command.ts";
import { recordLine, Tally } from "./lines.ts";

/** The replicas that run now, or why none will any more. */
type Replicas = () => Promise<ReadonlyMap<string, Connect> | string>;

/** How often it is said that records are being left out. */
const REMINDER_INTERVAL = 10_000;

function say(message: string): void {
  process.stderr.write(`${colours(process.stderr).dim(printable(message))}\n`);
}

/** Tells on stderr what happens to the taps, and what is not printed. */
class Commentary {
  readonly #tally = new Tally();
  /** The first replicas, for as long as no tap has opened. */
  #untried: Set<string> | undefined;
  #toldOfFailure = false;
  #last = { at: -Infinity, text: "" };

  constructor(replicas: Iterable<string>) {
    this.#untried = new Set(replicas);
  }

  /** It throws if no tap could be opened at the start. */
  hear(event: Exclude<TailEvent, { type: "record" }>): void {
    const { replica } = event;
    if (event.type === "open") {
      this.#untried = undefined;
      this.#tally.opened(replica);
      say(`${replica}: following ${event.nodes.join(", ")}`);
    } else if (event.type === "lost") {
      const message = `${replica}: ${event.cause}`;
      if (this.#untried?.delete(replica) && this.#untried.size === 0)
        throw new CommandError(printable(message), EXIT.failed);
      say(message);
    } else {
      this.#tally.counted(replica, event);
      if (event.cause !== undefined && !this.#toldOfFailure)
        say(`--where failed on a record: ${event.cause}`);
      this.#toldOfFailure ||= event.cause !== undefined;
      if (performance.now() - this.#last.at >= REMINDER_INTERVAL) this.sumUp();
    }
  }

  sumUp(): void {
    const text = this.#tally.unshown();
    if (text === undefined || text === this.#last.text) return;
    this.#last = { at: performance.now(), text };
    say(text);
  }
}

/** Prints the records of all replicas until `--count`, a signal, a closed pipe or their end. */
export async function follow({ at, where, count = Infinity }: TailOptions, replicas: Replicas) {
  const first = await replicas();
  if (typeof first === "string") throw new CommandError(`no engine runs: ${first}`, EXIT.failed);
  if (first.size === 0) say('no engine runs yet, and "sluice status" says why: waiting for one');

  const done = new AbortController();
  const signal = AbortSignal.any([stopSignal(), done.signal]);
  process.stdout.on("error", () => done.abort());
  const commentary = new Commentary(first.keys());
  const listed = () => replicas().then((now) => (typeof now === "string" ? undefined : now));
  let printed = 0;
  try {
    for await (const event of tail(listed, { at, where }, signal)) {
      if (event.type !== "record") commentary.hear(event);
      else if (!process.stdout.write(recordLine(event)))
        await once(process.stdout, "drain", { signal }).catch(() => undefined);
      if (event.type === "record" && ++printed >= count) break;
    }
  } catch (error) {
    throw error instanceof TapRefused ? new CommandError(printable(error.message)) : error;
  }
  commentary.sumUp();
}
