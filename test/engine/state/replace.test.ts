import { existsSync, readdirSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { inNewEpoch } from "../../../engine/state/epoch.ts";
import { inspectStore } from "../../../engine/state/inspect.ts";
import { notesIn } from "../../../engine/state/notes.ts";
import { replaceStore } from "../../../engine/state/replace.ts";
import { DRAFT, REPLACED, stageReplaced } from "../../../engine/state/replaced.ts";
import { Store } from "../../../engine/state/store.ts";
import { scratch } from "../../support/scratch.ts";

function makeStore(folder, batch, resets = undefined) {
  const store = new Store(folder);
  store.commit(batch, new Map());
  if (resets) store.note({ resets });
  store.close();
  return store.checkpoint.storeId;
}

describe("replacing a store", () => {
  it("begins an epoch, unites the resets, and keeps the last store that it replaced", async () => {
    const folder = scratch();
    const first = makeStore(folder, 7, ["a"]);
    await replaceStore(folder, (draft) => makeStore(draft, 3, ["b"]));
    const second = inspectStore(folder);
    expect(second).toMatchObject({ batch: 3, id: expect.stringMatching(`^${first}-e\\w{15}$`) });
    expect(notesIn(folder).resets).toEqual(["a", "b"]);
    expect(inspectStore(join(folder, REPLACED))).toMatchObject({ batch: 7, id: first });

    await replaceStore(folder, (draft) => makeStore(draft, 1));
    expect(inspectStore(join(folder, REPLACED))).toMatchObject({ batch: 3, id: second.id });
    expect(readdirSync(folder).sort()).toEqual([REPLACED, "sluice.db", "sluice.lock"]);
  });

  it("changes nothing if the new store cannot be made, or a run owns the folder", async () => {
    const folder = scratch();
    const id = makeStore(folder, 7);
    await expect(replaceStore(folder, () => Promise.reject(new Error("no")))).rejects.toThrow("no");
    const running = new Store(folder);
    await expect(replaceStore(folder, (draft) => makeStore(draft, 1))).rejects.toThrow("in use");
    running.close();
    expect(inspectStore(folder)).toMatchObject({ batch: 7, id });
    expect(existsSync(join(folder, REPLACED))).toBe(false);
  });

  it.each([
    { when: "before", batches: [3, 7] },
    { when: "after", batches: [5, 3] },
  ])("keeps the right store after a kill $when the swap", async ({ when, batches }) => {
    const folder = scratch();
    makeStore(folder, 7);
    await replaceStore(folder, (draft) => makeStore(draft, 3));
    makeStore(join(folder, DRAFT), 5);
    stageReplaced(folder);
    if (when === "after") renameSync(join(folder, DRAFT, "sluice.db"), join(folder, "sluice.db"));

    new Store(folder).close();
    expect([folder, join(folder, REPLACED)].map((one) => inspectStore(one).batch)).toEqual(batches);
    expect(existsSync(join(folder, DRAFT))).toBe(false);
  });

  it("takes the place of a damaged store, whose log stays away from the new one", async () => {
    const folder = scratch();
    writeFileSync(join(folder, "sluice.db"), "not a database, but long enough to be read as one");
    writeFileSync(join(folder, "sluice.db-wal"), "a log");
    await replaceStore(folder, (draft) => makeStore(draft, 3));
    expect(readdirSync(folder).sort()).toEqual([REPLACED, "sluice.db", "sluice.lock"]);
    expect(inspectStore(folder).batch).toBe(3);
  });
});

it("sorts the batch ids of each epoch after those before, whatever the clock says", () => {
  const ids = ["0123456789ab"];
  for (const now of [2e12, 1e12, 1e12, 3e12]) ids.push(inNewEpoch(ids.at(-1), now));
  const batches = ids.flatMap((id) => [`${id}-0000000001`, `${id}-9999999999`]);
  expect(batches.toSorted()).toEqual(batches);
  expect(new Set(ids).size).toBe(ids.length);
});
