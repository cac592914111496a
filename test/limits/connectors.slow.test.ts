import { expect, test } from "vitest";
import { answerPadded, serve } from "./mock.ts";
import { names, nested, type Trial, tryTable } from "./table.ts";
import { pipeline, run, validate } from "./trials.ts";

const writes = new Map<string, number>();

/** A path starts with the size of the answer. Writes to InfluxDB are counted by that number. */
const host = await serve((request, response) => {
  const [, size, rest] = request.url.split(/[/?]/);
  request.resume().on("end", () => {
    if (rest === "write") {
      writes.set(size, (writes.get(size) ?? 0) + 1);
      response.writeHead(204).end();
    } else if (rest === "nested") {
      response.end(`{"results":${nested(Number(size) - 1)}}`);
    } else {
      response.statusCode = rest === "missing" ? 404 : 200;
      const padded = !request.url.includes("SELECT");
      answerPadded(response, '{"results":[]}', padded ? Number(size) : 0);
    }
  });
});

const influxdb = (size = 0, more = {}) => ({
  url: `http://${host}/${size}`,
  database: "a",
  ...more,
});
const kafka = (more: object) => ({ kafka: { brokers: [host], topic: "a", ...more } });
const source = (only: object) => pipeline({ sources: [only] });
const sink = (only: object) => pipeline({ sinks: [only] });
const numberOf = (make: (number: number) => object) => ({ make, past: "at most #" });

const countingWrites: Trial = {
  within: /finished.*writes: 1$/s,
  run: async (sizes) => {
    const said = await run.run(
      sizes.map((size) => ({
        // The line of each point has 1,000 characters.
        sources: [{ generator: { count: Math.ceil(size / 1000), start: "2026-01-01" } }],
        steps: [{ map: `{'a': '${"x".repeat(973)}'}` }],
        sinks: [{ influxdb: influxdb(size, { measurement: "m" }) }],
      })),
    );
    return sizes.map((size, index) => `${said[index]} writes: ${writes.get(String(size))}`);
  },
};

const lookingUp = (size: number, kind = "padded") => {
  const metadata = { type: "a", target_key: "*" };
  const rows = [{ metadata, contentUrl: `http://${host}/${size}/${kind}` }];
  const fields = { a: { type: "a", path: "results" } };
  return {
    sources: [{ generator: { count: 1 } }, { name: "table", records: { rows } }],
    steps: [{ lookup: { from: "table", fields, fetch: { hosts: [host] } } }],
  };
};

tryTable("Connectors", validate, {
  "Kafka's `brokers`": numberOf((count) => source(kafka({ brokers: Array(count).fill(host) }))),
  "Kafka's `group`": {
    make: (length) => source(kafka({ group: "a".repeat(length) })),
    past: "up to # letters",
  },
  "Kafka's `clientId`": {
    make: (length) => source(kafka({ clientId: "a".repeat(length) })),
    past: "up to # letters",
  },
  "Kafka's `sessionTimeout`": {
    make: (minutes) => source(kafka({ group: "a", sessionTimeout: `${minutes}m` })),
    past: "to #m",
  },
  "Kafka's `partitions`": numberOf((partitions) => sink(kafka({ partitions }))),
  "Kafka's `replicationFactor`": numberOf((replicationFactor) =>
    sink(kafka({ replicationFactor })),
  ),
  "a list of names for InfluxDB": [
    (count) => source({ influxdb: influxdb(0, { fields: names(count) }) }),
    (count) => sink({ influxdb: influxdb(0, { tagKeys: names(count) }) }),
  ].map((make) => ({ make, past: "at most # items", far: 10 })),
  "InfluxDB's `batchSize`": numberOf((batchSize) => sink({ influxdb: influxdb(0, { batchSize }) })),
  "a webhook's `batchSize`": numberOf((batchSize) =>
    sink({ http: { url: `http://${host}`, batchSize } }),
  ),
  "a CSV file's `headerLine`": numberOf((headerLine) =>
    source({ file: { path: "a.csv", headerLine } }),
  ),
  "`timestampFormat`": {
    make: (length) =>
      source({
        file: { path: "a", timestamp: "a", timestampFormat: "%Y-%m-%d".padEnd(length, "-") },
      }),
    past: "# characters",
  },
  "a server's `timeout`": {
    make: (days) => sink({ http: { url: `http://${host}`, timeout: `${days}d` } }),
    past: "at most #d",
  },
  "a write to InfluxDB": {
    make: (size) => size,
    past: /finished.*writes: (2|10)$/s,
    far: 10,
    alone: countingWrites,
  },
  "a chunk of InfluxDB's answer": {
    make: (size) => ({
      sources: [
        {
          influxdb: influxdb(size, {
            start: "2026-01-01T00:00:00Z",
            end: "2026-01-01T00:00:00.001Z",
          }),
        },
      ],
    }),
    within: "finished",
    past: "a chunk of over # MiB",
    alone: run,
  },
  "what a lookup's `contentUrl` gives": {
    make: lookingUp,
    past: "is larger than # MiB",
    far: 10_000,
    alone: run,
  },
  "nesting of that content": {
    make: (depth) => lookingUp(depth, "nested"),
    past: "deeper than the limit of #",
    far: 16_000,
    alone: run,
  },
});

test("only the start of an endless answer is read", async () => {
  const webhook = (path: string) => ({
    sinks: [{ http: { url: `http://${host}/Infinity/${path}` } }],
  });
  const [accepted, refused] = await run.run([webhook("found"), webhook("missing")]);
  expect(accepted).toMatch(run.within);
  expect(refused).toContain("answered 404 Not Found");
});
