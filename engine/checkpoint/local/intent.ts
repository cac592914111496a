import type { BatchHeader } from "../../runtime/input.ts";
import type { Intent, Standing } from "../../state/checkpoint.ts";
import type { PolledInput } from "./input.ts";
import type { LocalTaskSet } from "./task-set.ts";

/** The intent of a batch of `set`. It holds the records that any of `all` carries over. */
export function intentOf(
  header: BatchHeader,
  all: readonly PolledInput[],
  { inputs, task }: LocalTaskSet,
  records: number,
): Intent {
  const standings = new Map(inputs.map(({ name, standing }) => [name, standing]));
  return {
    ...header,
    ranges: all.flatMap(({ carried, range }) => (range ? [...carried, range] : carried)),
    merge: { records, standings },
    idle: inputs.filter(({ standing }) => standing.counted?.length === 0).map(({ name }) => name),
    quietFor: Math.min(...inputs.map(({ standing }) => standing.quietFor)),
    drain: task.ended && task.vertices.some(({ processor }) => processor.holds?.()),
  };
}

/** The intent that stores the records which are carried over to a batch, if there are any. */
export function waitingIntent(
  header: BatchHeader,
  all: readonly PolledInput[],
): Intent | undefined {
  const ranges = all.flatMap(({ carried }) => carried);
  if (ranges.length === 0) return undefined;
  return { ...header, ranges, waiting: true, idle: [], quietFor: 0, drain: false };
}

/** How an input, one of `count`, stood when an intent was stored. */
export function standingIn(
  intent: Intent,
  { name, standing }: PolledInput,
  count: number,
): Standing {
  const { merge, idle, quietFor, drain } = intent;
  // A source that was added since is not waited for in this batch.
  if (merge) return merge.standings.get(name) ?? { ...standing, behind: false };
  // In the first release, a lone source held no watermark back.
  const counted = count === 1 || idle.includes(name) ? [] : standing.counted;
  return { behind: false, quietFor, ended: drain, counted };
}
