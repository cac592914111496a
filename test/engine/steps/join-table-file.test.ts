import { appendFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startService } from "../../support/engines.ts";
import { scratch } from "../../support/scratch.ts";

const pipeline = {
  sources: [
    { name: "orders", file: { path: "orders.jsonl", pollInterval: "20ms" } },
    { name: "towns", file: { path: "towns.csv", key: "id", pollInterval: "20ms" } },
  ],
  steps: [{ join: { type: "table", with: "towns", by: "value.id", as: "town", how: "left" } }],
};

test.each([
  ["it grows", "id,name\na,Aachen\nb,Berlin\nc,Celle", "c", "Celle", 5],
  ["its last row is made longer", "id,name\na,Aachen\nb,Berlingen", "b", "Berlingen", 4],
])(
  "a Service has a table's last row without a line break, and then %s",
  async (_, saved, id, name, rows) => {
    const baseDir = scratch({
      "towns.csv": "id,name\na,Aachen\nb,Berlin",
      "orders.jsonl": '{"id":"b"}\n',
    });
    const { results, engine } = await startService(pipeline, { baseDir });
    const towns = () => results().map(({ town }) => town?.name);
    await expect.poll(towns).toEqual(["Berlin"]);

    writeFileSync(join(baseDir, "towns.csv"), saved);
    await expect.poll(() => engine.status.records.read.towns).toBe(rows);
    appendFileSync(join(baseDir, "orders.jsonl"), `{"id":"${id}"}\n`);
    await expect.poll(towns).toEqual(["Berlin", name]);
  },
);
