// Ordered readings, and pipelines that the release gets right.
import { PIPELINES } from "../../engine/checkpoint/pipelines.ts";
import type { Plain, PlainStep } from "../../engine/checkpoint/plain.ts";

const START = Date.UTC(2025, 0, 5);

export const readings = (count: number, first = 0): Plain[] =>
  Array.from({ length: count }, (_, index) => {
    const n = first + index;
    const [user, page, time] = [`user-${((n * 7) % 23) % 8}`, `page-${n % 5}`, START + n * 70];
    return { key: user, timestamp: time, value: { user, page, time, n } };
  });

export const stepsOf = (pipeline: string, closing = "key"): PlainStep[] =>
  PIPELINES[pipeline].steps({ first: { closing }, later: { closing } });

/** A table in which every user's site changes at the 60th reading. */
export const SITES = [
  { metadata: { type: "site", target_key: "*", version: 1 }, content: "Oslo" },
  {
    metadata: { type: "site", target_key: "*", version: 2, valid_from: new Date(START + 60 * 70) },
    content: "Bergen",
  },
];

export const lookUpSite: PlainStep = {
  spec: { lookup: { from: "sites", fields: { site: { type: "site", default: "unknown" } } } },
  apply: (records) =>
    records.map(({ value, ...record }) => ({
      ...record,
      value: { ...value, site: value.n < 60 ? "Oslo" : "Bergen" },
    })),
};

export const linesFile = (values: object[]) =>
  values.map((value) => `${JSON.stringify(value)}\n`).join("");
