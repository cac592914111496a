// The stream workload: sensor readings 3 ms apart, of which those above zero are converted to
// Fahrenheit and averaged per sensor and minute.
import { closeSync, openSync, writeSync } from "node:fs";

export const START = Date.UTC(2024, 0, 1);

export function reading(index: number, keys = 1000) {
  return {
    sensor: `sensor-${index % keys}`,
    time: START + index * 3,
    temp: (((index * 7919) % 401) - 50) / 10,
    hum: (index * 31) % 100,
    site: `site-${index % 7}`,
  };
}

export function writeReadings(path: string, count: number, keys?: number): void {
  writeLines(path, count, (index) => JSON.stringify(reading(index, keys)));
}

export function writeLines(path: string, count: number, lineAt: (index: number) => string): void {
  const file = openSync(path, "w");
  for (let index = 0; index < count;) {
    let block = "";
    for (const end = Math.min(index + 10_000, count); index < end; index++) {
      block += `${lineAt(index)}\n`;
    }
    writeSync(file, block);
  }
  closeSync(file);
}

export const STEPS = [
  { filter: "value.temp > 0" },
  { set: { tempF: "value.temp * 1.8 + 32" } },
  {
    window: {
      type: "tumbling",
      size: "1m",
      aggregates: { mean: { fn: "mean", field: "tempF" }, count: { fn: "count" } },
    },
  },
];
