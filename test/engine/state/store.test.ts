import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { expect, test } from "vitest";
import { inspectStore } from "../../../engine/state/inspect.ts";
import { Store } from "../../../engine/state/store.ts";
import { scratch } from "../../support/scratch.ts";
import { startNode } from "../../support/sluice.ts";

const step = { role: "step", name: "window-1" };

function filledStore() {
  const folder = scratch();
  const store = new Store(folder);
  store.claim(step, { size: "1h" });
  const table = store.table({ ...step, partition: "", table: "open" });
  for (let index = 0; index < 2000; index++) table.set(`key ${index}`, { index });
  store.commit(4, new Map([["readings", { offset: { line: 9 }, eventTime: 1000 }]]));
  store.close();
  return { folder, file: join(folder, "sluice.db") };
}

function change(file, sql) {
  new Sqlite(file).exec(sql).close();
}

test("a folder has one owner, and a killed owner leaves no lock", async () => {
  const folder = scratch();
  const owner = startNode([
    "--eval",
    `const { Store } = await import("./engine/state/store.ts");
     globalThis.store = new Store(${JSON.stringify(folder)});
     console.log("open"); setInterval(() => {}, 1000);`,
  ]);
  await expect.poll(() => owner.output.stdout).toBe("open\n");
  expect(() => new Store(folder)).toThrow(`The state folder ${folder} is in use by another run`);
  expect(inspectStore(folder).batch).toBe(0);

  owner.child.kill("SIGKILL");
  await owner.exited;
  const store = new Store(folder);
  expect(() => new Store(folder)).toThrow("in use");
  store.close();
});

test.each([
  ["newer", (file) => change(file, "PRAGMA user_version = 2"), /has format 2.*newer release/],
  ["foreign", (file) => change(file, "PRAGMA application_id = 1"), /not a Sluice store/],
  ["emptied", (file) => writeFileSync(file, ""), /damaged \(the file is empty\)/],
  ["overwritten", (file) => writeFileSync(file, "x".repeat(9000)), /damaged/],
  ["cut short", (file) => writeFileSync(file, readFileSync(file).subarray(0, 50_000)), /damaged/],
  ["holed", (file) => writeFileSync(file, readFileSync(file).fill(0, 60_000, 70_000)), /damaged/],
])("a store that is %s is refused, untouched", (_, spoil, message) => {
  const { folder, file } = filledStore();
  spoil(file);
  const before = readFileSync(file);
  expect(() => new Store(folder)).toThrow(message);
  expect(() => new Store(folder)).toThrow(message);
  expect(readFileSync(file).equals(before)).toBe(true);
});

test("a state folder that is a file is named", () => {
  const folder = join(scratch({ taken: "" }), "taken");
  expect(() => new Store(folder)).toThrow(`The state folder ${folder} cannot be used`);
});

test("a change that would make state wrong is refused, unless there is no state yet", () => {
  const store = new Store(filledStore().folder);
  store.claim(step, { size: "1h" });
  expect(() => store.claim(step, { size: "2h" })).toThrow(
    'The step "window-1" has stored state, which this change would make wrong: size was "1h" and is now "2h". Undo the change, or give the step a new name',
  );
  store.claim({ ...step, name: "wider" }, { size: "2h" });
  store.claim({ ...step, name: "wider" }, { size: "3h" });
  store.close();
});

test("a summary has the checkpoint, the offsets and the size of the state", () => {
  expect(inspectStore(filledStore().folder)).toMatchObject({
    format: 1,
    batch: 4,
    pending: undefined,
    sources: [{ name: "readings", offset: { line: 9 }, eventTime: 1000 }],
    state: [{ ...step, entries: 2000 }],
  });
});
