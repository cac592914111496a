// The pipelines that both checkpointers must run alike. To add one, add a line to the table.
import {
  currentCount,
  downsample,
  filter,
  keyBy,
  type PlainStep,
  runningSum,
  window,
} from "./plain.ts";

/** A scenario's settings for the first step that goes by time, and for a later one. */
type Timing = Record<"first" | "later", Record<string, string>>;

interface TestPipeline {
  steps(timing: Timing): PlainStep[];
  /** True if its result depends on the order in which a key's records arrive. */
  byArrival?: boolean;
}

const tumbling = { type: "tumbling", size: 1000 } as const;
const long = { type: "tumbling", size: 3000 } as const;
const hopping = { type: "hopping", size: 1500, step: 500 } as const;
const sliding = { type: "sliding", size: 700 } as const;
const session = { type: "session", gap: 400 } as const;

const byPage = keyBy("value.page", ({ value }) => String(value.page));
const byTeam = keyBy("key < 'user-2' ? 'red' : 'blue'", ({ key }) =>
  key < "user-2" ? "red" : "blue",
);
const together = keyBy("'all'", () => "all");
const large = filter("value.n > 30", ({ value }) => value.n > 30);

export const PIPELINES: Record<string, TestPipeline> = {
  filter: { steps: () => [large] },
  "running sum": { steps: () => [runningSum], byArrival: true },
  "count window": { steps: () => [window({ type: "count", count: 3 })], byArrival: true },
  tumbling: { steps: ({ first }) => [window(tumbling, first)] },
  hopping: { steps: ({ first }) => [large, window(hopping, first)] },
  sliding: { steps: ({ first }) => [window(sliding, first)] },
  session: { steps: ({ first }) => [window(session, first)] },
  current: { steps: ({ first }) => [currentCount(hopping, first)] },
  downsample: { steps: ({ first }) => [downsample(1000, first)] },
  "keyBy, tumbling": { steps: ({ first }) => [byPage, window(tumbling, first)] },
  "keyBy, session": { steps: ({ first }) => [large, byPage, window(session, first)] },
  "tumbling, tumbling": {
    steps: ({ first, later }) => [window(tumbling, first), window(long, later)],
  },
  "session, sliding": {
    steps: ({ first, later }) => [window(session, first), window(sliding, later)],
  },
  "tumbling, keyBy, tumbling": {
    steps: ({ first, later }) => [window(tumbling, first), together, window(tumbling, later)],
  },
  "session, keyBy, hopping": {
    steps: ({ first, later }) => [window(session, first), byTeam, window(hopping, later)],
  },
  "sliding, keyBy, session": {
    steps: ({ first, later }) => [window(sliding, first), byTeam, window(session, later)],
  },
  "current, keyBy, tumbling": {
    steps: ({ first, later }) => [currentCount(tumbling, first), byTeam, window(long, later)],
  },
  "downsample, keyBy, downsample": {
    steps: ({ first, later }) => [downsample(1000, first), together, downsample(3000, later)],
  },
  "keyBy, hopping by its end, keyBy, tumbling": {
    steps: ({ first, later }) => [
      byPage,
      window(hopping, { ...first, timeSrc: "end" }),
      together,
      window(long, later),
    ],
  },
};
