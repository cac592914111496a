// A keyed window behind a repartition, its input, and a plain calculation of its result.
export const START = Date.UTC(2024, 0, 1);
const WINDOW = 1000;

/** Clicks 10 ms apart. They are keyed by user, and counted by page. */
export function clicks(count: number, first = 0) {
  return Array.from({ length: count }, (_, index) => {
    const id = first + index;
    const value = { id, page: `/page/${(id * 7) % 11}`, time: START + id * 10 };
    return { key: `user-${id % 23}`, value };
  });
}

/** Far later clicks of every user, which close all the windows of the others. */
export const closers = (changes = {}) =>
  clicks(23).map(({ key, value }) => ({ key, value: { ...value, time: START + 1e9, ...changes } }));

export const steps = (window = {}) => [
  { keyBy: "value.page" },
  {
    window: {
      type: "tumbling",
      size: `${WINDOW}ms`,
      closing: "partition",
      aggregates: { views: { fn: "count" }, ids: { fn: "sum", field: "id" } },
      ...window,
    },
  },
];

/** One line for each window, sorted. */
export function expectedWindows(input: ReturnType<typeof clicks>): string[] {
  const startOf = ({ time }) => time - (time % WINDOW);
  const windows = Map.groupBy(input, ({ value }) => `${value.page} ${startOf(value)}`);
  return Array.from(windows, ([name, all]) => {
    return `${name} ${all.length} ${all.reduce((sum, { value }) => sum + value.id, 0)}`;
  }).sort();
}

export function windowsIn(messages: { key: string; payload: string }[]): string[] {
  return messages
    .map(({ key, payload }) => {
      const { start, views, ids } = JSON.parse(payload);
      return `${key} ${start} ${views} ${ids}`;
    })
    .sort();
}
