/**
 * Windows as the manual describes them, with no thought for speed: every window lists its records,
 * every watermark is worked out after each record, and nothing is stored or forgotten.
 */

const sum = (numbers) => numbers.reduce((total, next) => total + next, 0);

function percentile(numbers, p) {
  if (numbers.length === 0) return null;
  const sorted = numbers.toSorted((a, b) => a - b);
  const place = ((sorted.length - 1) * p) / 100;
  const [below, above] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
  return below + (above - below) * (place - Math.floor(place));
}

/** Every aggregate over the field `x`. */
export const AGGREGATES = {
  ...Object.fromEntries(
    "count sum mean min max first last earliest latest median stddev mode distinct collect"
      .split(" ")
      .map((fn) => [fn, { fn, field: "x" }]),
  ),
  records: { fn: "count" },
  p90: { fn: "percentile", field: "x", p: 90 },
  top: { fn: "top", field: "x", count: 3 },
};

/** The results of {@link AGGREGATES} for rows in arrival order. */
export function aggregatesOf(rows) {
  const present = rows.filter(({ value }) => value.x != null);
  const all = present.map(({ value }) => value.x);
  const byTime = present.toSorted((a, b) => a.timestamp - b.timestamp);
  const counts = Map.groupBy(all, (x) => x);
  const mean = all.length ? sum(all) / all.length : null;
  const spread = Math.sqrt(sum(all.map((x) => (x - mean) ** 2)) / (all.length - 1));
  return {
    records: rows.length,
    count: all.length,
    sum: sum(all),
    mean,
    min: all.length ? Math.min(...all) : null,
    max: all.length ? Math.max(...all) : null,
    first: all[0] ?? null,
    last: all.at(-1) ?? null,
    earliest: byTime[0]?.value.x ?? null,
    latest: byTime.at(-1)?.value.x ?? null,
    median: percentile(all, 50),
    p90: percentile(all, 90),
    stddev: all.length > 1 ? spread : null,
    mode: [...counts.values()].sort((a, b) => b.length - a.length)[0]?.[0] ?? null,
    distinct: [...counts.keys()],
    top: all.toSorted((a, b) => b - a).slice(0, 3),
    collect: all,
  };
}

/** Each adds a row to a key's windows, and gives those that it joined and whether it missed any. */
const TYPES = {
  hopping(key, row, { size, step = size, offset = 0 }) {
    const joined = [];
    let late = false;
    for (let start = row.timestamp - size + 1; start <= row.timestamp; start++) {
      if ((start - offset) % step !== 0) continue;
      if (start + size <= key.watermark) {
        late = true;
        continue;
      }
      let window = key.open.find((each) => each.start === start);
      if (!window) key.open.push((window = { start, end: start + size, rows: [] }));
      window.rows.push(row);
      joined.push(window);
    }
    return { joined, late };
  },

  sliding(key, row, { size }) {
    const end = row.timestamp;
    const holds = (window) => (each) =>
      each.timestamp >= window.start && each.timestamp <= window.end;
    const late = end < key.watermark;
    if (!late && !key.open.some((window) => window.end === end)) {
      const window = { start: end - size, end, lag: 1 };
      key.open.push(Object.assign(window, { rows: key.rows.filter(holds(window)) }));
    }
    const joined = key.open.filter((window) => holds(window)(row));
    for (const window of joined) window.rows.push(row);
    return { joined, late };
  },

  session(key, row, { gap, closing }) {
    const time = row.timestamp;
    if (closing === "partition" && key.open.length === 0) key.floor = key.watermark - gap;
    const touched = key.open.filter(({ start, end }) => time < end && time + gap > start);
    const overlapsClosed = key.closed.some(({ end }) => time < end) || time < key.floor;
    if (overlapsClosed || (touched.length === 0 && time + gap <= key.watermark)) {
      return { joined: [], late: true };
    }
    const rows = [...key.rows.filter((each) => touched.some((w) => w.rows.includes(each))), row];
    const times = rows.map(({ timestamp }) => timestamp);
    const window = { start: Math.min(...times), end: Math.max(...times) + gap, rows };
    key.open = [...key.open.filter((each) => !touched.includes(each)), window];
    return { joined: [window], late: false };
  },

  count(key, row, { count, step = count }) {
    if (key.rows.length % step === 0) key.open.push({ rows: [] });
    for (const window of key.open) {
      window.rows.push(row);
      const times = window.rows.map(({ timestamp }) => timestamp);
      Object.assign(window, { start: Math.min(...times), end: Math.max(...times) });
    }
    return { joined: key.open, late: false };
  },
};

export class Model {
  results = [];
  late = [];
  #keys = new Map();
  #shared = -Infinity;

  constructor(settings, aggregate = aggregatesOf) {
    this.settings = settings;
    this.aggregate = aggregate;
  }

  add(row) {
    const { type, closing, emit } = this.settings;
    if (!this.#keys.has(row.key)) {
      const watermark = closing === "partition" ? this.#shared : -Infinity;
      this.#keys.set(row.key, { name: row.key, rows: [], open: [], closed: [], watermark });
    }
    const key = this.#keys.get(row.key);
    key.newest = Math.max(key.newest ?? -Infinity, row.timestamp);
    this.#advance(row.watermark);
    const { joined, late } = (TYPES[type] ?? TYPES.hopping)(key, row, this.settings);
    key.rows.push(row);
    if (late) this.late.push(row);
    if (emit === "current") for (const window of this.#inOrder(joined)) this.#emit(key, window);
    if (type === "count") this.#close(key, ({ rows }) => rows.length === this.settings.count);
  }

  /** The end of the input, or a pause as long as `idleTimeout`. */
  closeAll() {
    for (const key of this.#keys.values()) {
      const ends = key.open.map(({ end, lag = 0 }) => end + lag);
      key.watermark = Math.max(key.watermark, ...ends);
      this.#shared = Math.max(this.#shared, ...ends);
      this.#close(key, () => true);
      if (this.settings.type === "count") key.rows = [];
    }
  }

  #advance(horizon) {
    const { type, closing, grace = 0 } = this.settings;
    if (type === "count") return;
    const keys = [...this.#keys.values()];
    const reach = (newest) => Math.min(newest, horizon) - grace;
    this.#shared = Math.max(this.#shared, ...keys.map(({ newest }) => reach(newest)));
    for (const key of keys) {
      const watermark = closing === "partition" ? this.#shared : reach(key.newest);
      key.watermark = Math.max(key.watermark, watermark);
      this.#close(key, ({ end, lag = 0 }) => end + lag <= key.watermark);
    }
  }

  #inOrder(windows) {
    return this.settings.type === "count" ? windows : windows.toSorted((a, b) => a.end - b.end);
  }

  #close(key, due) {
    for (const window of this.#inOrder(key.open.filter(due))) {
      if (this.settings.emit !== "current") this.#emit(key, window);
      key.closed.push(window);
    }
    key.open = key.open.filter((window) => !due(window));
  }

  #emit(key, { start, end, rows }) {
    const value = { start, end, ...this.aggregate(rows) };
    this.results.push({ key: key.name, timestamp: value[this.settings.timeSrc ?? "start"], value });
  }
}
