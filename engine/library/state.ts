/** The types of `withState`. */
import type { ExpirySettings } from "../../crds/pipeline/steps/order.ts";
import type { Awaitable } from "../context.ts";
import type { KeyState } from "../steps/own-code/key-states.ts";
import type { Timer, Timers } from "../steps/own-code/timers.ts";

/** The state of a step that has an `initial` value for each key. */
export interface InitializedState<Stored> extends KeyState<Stored> {
  get(): Stored;
}

export type StateCallback<Cause, State, Next> = (
  cause: Cause,
  state: State,
  timers: Timers,
) => Awaitable<Next>;

export interface StateSettings<State, Fired> extends ExpirySettings {
  /** Is called when event time reaches one of a key's timers. It gives records too. */
  readonly onTimer?: StateCallback<Timer, State, Fired>;
}

/** The values of the records that a callback gives by returning `Next`. */
export type Emitted<Next> = Exclude<
  Next extends Generator<infer Value> | AsyncGenerator<infer Value> ? Value : Next,
  // eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- a callback may return nothing
  undefined | void
>;
