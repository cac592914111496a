import type { ExpirySettings } from "../../../crds/pipeline/steps/order.ts";
import { Row, type StreamRecord } from "../../record.ts";
import type { Step, StepContext } from "../../step.ts";
import { watchState } from "../class-instances.ts";
import { Agenda } from "../event-time/agenda.ts";
import { Expiry } from "../event-time/expiry.ts";
import { Sequencer } from "../event-time/sequencer.ts";
import { checkExpiry } from "../event-time/settings.ts";
import type { Handler, Schedule, Turn } from "../event-time/turn.ts";
import { recordKey, stateKey } from "../keys.ts";
import { inTurn, resultsOf } from "./calls.ts";
import { type KeyState, KeyStates } from "./key-states.ts";
import { IGNORED_TIMERS, NO_TIMERS, type Timer, TimerDraft, type Timers } from "./timers.ts";

/** A user's function, for a record or for a timer. */
type Callback<Cause> = (cause: Cause, state: KeyState<unknown>, timers: Timers) => unknown;

export interface StateOptions extends ExpirySettings {
  /** Makes the state of a key that has none. */
  readonly initial?: () => unknown;
  readonly onTimer?: Callback<Timer> | undefined;
}

/** The row that a timer's results are made from, and that is rejected if it fails. */
function timerRow(key: string, time: number): Row {
  const row = new Row(recordKey(key), null, time);
  const position = () =>
    `the timer of key ${JSON.stringify(row.key)} at ${new Date(time).toISOString()}`;
  row.origin = { source: "", records: [], position };
  return row;
}

/** Calls a user's functions for records and timers, and lets state expire. */
function timed(
  change: Callback<StreamRecord>,
  { ttl, onTimer }: StateOptions,
  states: KeyStates,
  context: StepContext,
): Handler {
  const expiry =
    ttl === undefined ? undefined : new Expiry(ttl, context, (key) => states.delete(key));
  /** Each key's times, in order. It is due at the first. */
  const agenda = new Agenda<readonly number[]>(context.state("timers"));

  function save(key: string, times: readonly number[]): void {
    if (times[0] !== undefined) agenda.set(key, times[0], times);
    else if (agenda.get(key)) agenda.delete(key);
  }

  async function run(
    row: Row,
    turn: Turn,
    after: number,
    call: (state: KeyState<unknown>, timers: Timers) => unknown,
  ): Promise<void> {
    const key = stateKey(row.key);
    const results = await resultsOf(row, turn.batch, async () => {
      const before = agenda.get(key)?.[1] ?? [];
      const draft = new TimerDraft(before, after, turn.ending);
      const timers = onTimer ? draft : NO_TIMERS;
      const values = await states.run(
        key,
        (state, again) => call(state, again ? IGNORED_TIMERS : timers),
        turn.batch,
      );
      if (draft.times !== before) save(key, draft.times);
      return values;
    });
    for (const result of results) turn.give(result);
  }

  const timers: Schedule<readonly number[]> = {
    agenda,
    keyed: true,
    gives: true,
    async fire(key, timestamp, times, turn) {
      save(key, times.slice(1));
      const row = timerRow(key, timestamp);
      const timer = { key: row.key, timestamp };
      await run(row, turn, timestamp, (state, timers) => onTimer?.(timer, state, timers));
      if (expiry && !expiry.agenda.get(key) && states.has(key)) expiry.renew(key, row, turn);
    },
  };
  return {
    schedules: expiry ? [timers, expiry] : [timers],
    take(row, turn) {
      expiry?.renew(stateKey(row.key), row, turn);
      return run(row, turn, -Infinity, (state, timers) => change(row, state, timers));
    },
    endBatch: () => states.endBatch(),
  };
}

/**
 * Replaces each record with those that `change` gives, which sees the state of the record's key.
 * Steps that share a `watch` warn of their state only once.
 */
export function withState(
  change: Callback<StreamRecord>,
  options: StateOptions = {},
  watch = watchState(),
): Step {
  checkExpiry("withState", options);
  return {
    kind: "withState",
    settings: options,
    stateShape: {},
    open(context) {
      const states = new KeyStates(context.state("keys"), options.initial, (stored) =>
        watch(stored, context.log),
      );
      if (options.ttl !== undefined || options.onTimer) {
        return new Sequencer(timed(change, options, states, context), options, context);
      }
      return {
        process: inTurn((row, batch) =>
          states.run(stateKey(row.key), (state) => change(row, state, NO_TIMERS), batch),
        ),
        advance() {
          states.endBatch();
          return [];
        },
      };
    },
  };
}
