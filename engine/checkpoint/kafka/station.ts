import type { Row } from "../../record.ts";
import type { Chain } from "../../runtime/chain.ts";
import type { Departures, Post } from "./departures.ts";
import type { Intake, Room, Turn } from "./intake.ts";
import type { Replica } from "./replica.ts";
import type { Mark } from "./transit.ts";

interface Setup {
  readonly replica: Replica;
  readonly epoch: number;
  readonly intake: Intake;
  readonly chain: Chain;
  /** True if its steps may give rows later than they took them, as a window does. */
  readonly delays: boolean;
  /** Absent from the last stage, whose rows go to the sinks. */
  readonly departures: Departures | undefined;
}

/** One stage at work on one partition. */
export class Station {
  readonly intake: Intake;
  readonly chain: Chain;
  readonly #setup: Setup;
  /** The horizon that the steps last saw. */
  #horizon = -Infinity;

  constructor(setup: Setup) {
    this.intake = setup.intake;
    this.chain = setup.chain;
    this.#setup = setup;
  }

  /** True if its input has ended, and its steps have given all that they held. */
  get done(): boolean {
    return this.intake.ended() && !this.chain.holds();
  }

  get hasInput(): boolean {
    return this.intake.cursors.some(({ ready }) => ready);
  }

  /** Whether a batch without input is worth its transaction. */
  hasWork(clock: number): boolean {
    const { intake, chain, departures } = this.#setup;
    if (this.#isDue(clock) || departures?.owes(this.#mark(departures, clock), clock)) return true;
    return (intake.ended() || intake.horizon() > this.#horizon) && chain.holds();
  }

  /** Returns the rows for the sinks. */
  async run(turn: Turn, room: Room, post: Post): Promise<readonly Row[]> {
    const { replica, chain, departures } = this.#setup;
    const { clock, ledger } = turn;
    const results: (readonly Row[])[] = [];
    const reject = (row: Row, cause: unknown) => ledger.reject(replica.caller, row, cause);
    do {
      const rows = await this.#slice(turn, room);
      if (departures) departures.send(rows, post, clock, reject);
      else results.push(rows);
    } while (this.hasInput && room.records > 0 && room.bytes > 0 && chain.wakeAt(clock) !== 0);

    const mark = departures && this.#mark(departures, clock);
    if (mark && departures.owes(mark, clock)) departures.announce(mark, post, clock);
    return results.flat();
  }

  async #slice(turn: Turn, room: Room): Promise<readonly Row[]> {
    const { replica, intake, chain } = this.#setup;
    const { clock, ledger } = turn;
    // Results that the steps have ready go out before more input comes in.
    const backlog = chain.wakeAt(clock) === 0;
    const drain = !backlog && intake.ended() && !this.hasInput;
    const taken = backlog ? [] : await intake.take(turn, room);
    const quietFor = taken.length > 0 ? 0 : intake.quietFor(clock);
    const horizon = (this.#horizon = intake.horizon());
    const facts = { clock, quietFor, limit: replica.limit, horizon, newest: intake.newest?.() };
    return drain ? chain.drain(facts, ledger) : chain.process(taken, facts, ledger);
  }

  #isDue(clock: number): boolean {
    return this.chain.wakeAt(clock - this.intake.quietFor(clock)) <= clock;
  }

  #mark({ sent }: Departures, clock: number): Mark {
    const { replica, intake, delays, epoch } = this.#setup;
    const time = delays ? sent : intake.reached();
    if (this.done) return { time, endedIn: epoch };
    const quietFor = intake.quietFor(clock);
    const idle = quietFor >= replica.idleTimeout && !this.#isDue(clock);
    return idle ? { time, quietSince: clock - quietFor } : { time };
  }
}
