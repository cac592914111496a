// NOAA's hourly normals for Seattle, from the package vega-datasets, as real input for tests.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { ROOT } from "./sluice.ts";

export const WEATHER_FILE = join(
  ROOT,
  "node_modules/vega-datasets/data/seattle-weather-hourly-normals.csv",
);

const DAY = 86_400_000;

/** A pipeline that reads the file at `path`, and writes each day's temperatures to `sink`. */
export function weatherPipeline(path: string, sink: object = { console: { format: "jsonl" } }) {
  const aggregates = Object.fromEntries(
    ["min", "mean", "max"].map((fn) => [fn, { fn, field: "temperature" }]),
  );
  return {
    sources: [{ file: { path, timestamp: "date" } }],
    steps: [{ window: { type: "tumbling", size: "1d", aggregates } }],
    sinks: [sink],
  };
}

/** Each day's least, mean and greatest temperature, worked out with none of Sluice's code. */
function dailyTemperatures() {
  const [header, ...rows] = readFileSync(WEATHER_FILE, "utf8")
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(","));
  const [date, temperature] = ["date", "temperature"].map((name) => header.indexOf(name));
  return [...Map.groupBy(rows, (row) => row[date].slice(0, 10))].map(([day, hours]) => {
    const values = hours.map((row) => Number(row[temperature]));
    const start = Date.parse(`${day}T00:00:00Z`);
    const mean = values.reduce((sum, value) => sum + value) / values.length;
    return { start, end: start + DAY, min: Math.min(...values), mean, max: Math.max(...values) };
  });
}

/** Asserts that the JSON lines from {@link weatherPipeline} are every day's result, once each. */
export function expectDailyTemperatures(jsonLines: string): void {
  const results = jsonLines
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line)._value);
  expect(results).toHaveLength(365);
  expect(results.sort((a, b) => a.start - b.start)).toEqual(
    dailyTemperatures().map((day) => ({ ...day, mean: expect.closeTo(day.mean, 9) })),
  );
}
