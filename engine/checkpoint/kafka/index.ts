import { setImmediate as yieldToEvents } from "node:timers/promises";
import { milliseconds } from "../../../validation/duration.ts";
import { PipelineError } from "../../errors.ts";
import { RecordFailure } from "../../runtime/scope.ts";
import { total } from "../../runtime/status.ts";
import { isStoreFailure } from "../../state/failures.ts";
import { isOutdated, Rebalance } from "./member.ts";
import { observe } from "./observe.ts";
import { openReplica } from "./open.ts";
import type { GroupRun, Replica } from "./replica.ts";
import { Session } from "./session.ts";
import type { Tables } from "./tables.ts";
import { runTransaction } from "./transaction.ts";

/** How long an idle member waits before it looks at its timers. A fetch wakes it sooner. */
const POLL = 250;

type Ending = "finished" | "count" | "stopped";

/** Runs a pipeline as one member of a consumer group. */
export async function runGroup(run: GroupRun): Promise<Ending> {
  const { replica, tables } = await openReplica(run);
  return new GroupLoop(replica, tables).run();
}

/** Decides when there is a batch to run and on which partitions, from one session to the next. */
class GroupLoop {
  readonly #replica: Replica;
  readonly #tables: Tables;
  #session: Session | undefined;
  #remaining: number;

  constructor(replica: Replica, tables: Tables) {
    this.#replica = replica;
    this.#tables = tables;
    this.#remaining = replica.count;
  }

  async run(): Promise<Ending> {
    const { scope, caller, limit } = this.#replica;
    try {
      while (!scope.signal.aborted) {
        await this.#tables.catchUp(limit);
        const ending = await caller.retry(() => this.#attempt());
        if (ending) return ending;
      }
      return "stopped";
    } finally {
      await this.#endSession();
    }
  }

  async #attempt(): Promise<Ending | undefined> {
    const { scope, caller } = this.#replica;
    scope.status.busySince ??= Date.now();
    try {
      if (!this.#session) {
        scope.status.lag = [];
        this.#session = await Session.open(this.#replica);
        // A restore may have taken long enough for the tables to fall behind.
        await this.#tables.catchUp(this.#replica.limit);
        scope.status.phase = "running";
      }
      return await this.#turn(this.#session);
    } catch (error) {
      await this.#endSession();
      if (error instanceof Rebalance || isOutdated(error)) return undefined;
      throw labelled(error, caller.label);
    }
  }

  async #turn(session: Session): Promise<Ending | undefined> {
    const replica = this.#replica;
    const { scope, alarm, readLimit, onCommit } = replica;
    await session.fill();
    observe(replica, session);
    const clock = Date.now();
    const busy = session.tasks.filter((task) => task.hasWork(clock, this.#remaining > 0));
    if (busy.length === 0) {
      const ending = this.#ending(session);
      scope.status.busySince = undefined;
      if (!ending) await alarm.sleepUntil(clock + POLL);
      return ending;
    }
    // Each partition gets to be first, in case a batch is too small for all.
    const number = scope.status.batch + 1;
    const tasks = busy.splice(number % busy.length).concat(busy);
    const records = Math.min(readLimit, this.#remaining);
    const ledger = await runTransaction(replica, session, { number, clock, tasks, records });
    this.#remaining -= total(ledger.counts.read);
    observe(replica, session);
    onCommit(number, { ledger });
    await this.#pause(session, clock);
    return this.#remaining > 0 ? undefined : this.#ending(session);
  }

  #ending({ tasks, producer }: Session): Ending | undefined {
    const stations = tasks.flatMap((task) => task.stations);
    if (this.#remaining > 0) {
      return this.#replica.scope.job && stations.every(({ done }) => done) ? "finished" : undefined;
    }
    // What was read has yet to pass the later stages.
    const relays = tasks
      .flatMap((task) => task.stations.slice(1))
      .flatMap(({ intake }) => intake.cursors);
    const underWay = relays.some((cursor) => cursor.position < (producer.endOf(cursor) ?? 0));
    return underWay || stations.some(({ chain }) => chain.wakeAt(Infinity) === 0)
      ? undefined
      : "count";
  }

  /** Keeps `batch.minInterval`, unless the group is waiting for this member. */
  async #pause({ term }: Session, start: number): Promise<void> {
    const { pipeline, scope, alarm } = this.#replica;
    const until = start + milliseconds(pipeline.batch?.minInterval ?? 0);
    await yieldToEvents();
    while (Date.now() < until && this.#remaining > 0 && !scope.signal.aborted && !term.ended) {
      await alarm.sleepUntil(until);
    }
  }

  async #endSession(): Promise<void> {
    const session = this.#session;
    this.#session = undefined;
    await session?.close();
  }
}

/** Puts the group's name on a failure of its own. That of a step or sink has its label, and a cause. */
function labelled(error: unknown, label: string): unknown {
  if (!(error instanceof PipelineError) || error.cause !== undefined) return error;
  if (error instanceof RecordFailure || isStoreFailure(error)) return error;
  return new PipelineError(`${label}: ${error.message}`, { cause: error });
}
