import type { EngineStatus } from "./status.ts";
import type { Task } from "./task.ts";

/** Keeps the engine's status up to date with its tasks. */
export class Observer {
  readonly #status: EngineStatus;
  #warned = false;

  constructor(status: EngineStatus) {
    this.#status = status;
  }

  /** A source's event time is that of its fastest partition, a step's watermark of its slowest. */
  update(tasks: readonly Task[]): void {
    const sources = tasks.flatMap((task) => task.sources);
    const vertices = tasks.flatMap((task) => task.vertices);
    const completions = sources.map((source) => source.completion() ?? [NaN, NaN]);
    const [read, all] = completions.reduce((a, b) => [a[0] + b[0], a[1] + b[1]], [0, 0]);
    Object.assign(this.#status, {
      lag: sources.flatMap((source) => source.lag()),
      progress: all > 0 ? read / all : undefined,
      eventTimes: byName(
        sources.map(({ name, eventTime }) => [name, eventTime]),
        Math.max,
      ),
      watermarks: byName(
        vertices.map(({ node, processor }) => [node.name, processor.closedUpTo?.()]),
        Math.min,
      ),
    });

    // A partition that nobody writes to is the usual reason why no window ever closes.
    const waits = vertices.some(
      ({ input, processor }) => input.watermark === -Infinity && processor.holds?.(),
    );
    for (const source of waits && !this.#warned ? sources : []) {
      const silent = source.silentPartition();
      if (silent === undefined) continue;
      this.#warned = true;
      source.caller.context.log.warn(
        `no window can close, since ${silent} has had no record. Set idleTimeout on the window, or on the step that holds records, to go on without it.`,
      );
      return;
    }
  }
}

function byName(times: [string, number | undefined][], pick: (a: number, b: number) => number) {
  const picked = new Map<string, number>();
  for (const [name, time = NaN] of times) {
    if (Number.isFinite(time)) picked.set(name, pick(time, picked.get(name) ?? time));
  }
  return Object.fromEntries(picked);
}
