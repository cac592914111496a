/** Removes the state of steps that the pipeline no longer has, a little before each batch. */
import { setImmediate as yieldToEvents } from "node:timers/promises";
import { PipelineError } from "../errors.ts";
import type { TaskSet } from "./checkpointer.ts";
import { statefulSteps } from "./claims.ts";
import type { Run } from "./run.ts";

/** So many entries go at a time. */
export const PRUNED_AT_ONCE = 20_000;

interface Request extends PromiseWithResolvers<undefined> {
  readonly steps: readonly string[];
}

/** The requests to one engine. */
export class Pruning {
  readonly #requests: Request[] = [];
  #wake: (() => void) | undefined;

  /** Takes requests until the run ends. */
  open({ alarm, scope }: Run): void {
    this.#wake = alarm.ring;
    scope.defer(() => {
      this.#wake = undefined;
      for (const { reject } of this.#requests.splice(0)) reject(notRunning());
    });
  }

  /** Settles once the removal is committed. */
  request(steps: readonly string[]): Promise<void> {
    if (!this.#wake) return Promise.reject(notRunning());
    const request = { steps, ...Promise.withResolvers<undefined>() };
    this.#requests.push(request);
    this.#wake();
    return request.promise;
  }

  /** Does a part of the work. Call it between batches. */
  async advance(run: Run, assigned: TaskSet): Promise<void> {
    const [request] = this.#requests;
    if (!request) return;
    const { store, alarm } = run;
    const claimed = statefulSteps(run).map(({ name }) => name);
    const steps = request.steps.filter((name) => !claimed.includes(name));
    const local = steps.some((name) => store.parts.prune(name, PRUNED_AT_ONCE) > 0);
    if (!local && !assigned.prune?.(steps, PRUNED_AT_ONCE)) {
      for (const name of steps) store.parts.forget(name);
      this.#requests.shift()?.resolve(undefined);
    }
    alarm.ring();
    await yieldToEvents();
  }
}

const notRunning = () => new PipelineError("its engine is starting or stopping: try again");
