import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { cuttable } from "../engine/connectors/cloud.ts";
import { azureStore, s3Store } from "../engine/connectors/file/stores.ts";
import { eventsOf, form, spawnManager, startManager } from "../support/config-manager.ts";
import { scratch } from "../support/scratch.ts";

test.each([
  ["S3", s3Store],
  ["Azure Blob", azureStore],
])("content lives in %s, and what was on the volume stays readable", async (_, makeStore) => {
  const [store, stateDir] = [await makeStore(), scratch()];
  const earlier = await startManager({ stateDir });
  const old = randomBytes(100_000);
  const onVolume = await earlier.save("firmware", "old", old);
  await earlier.stop();

  const relay = await cuttable(store.server);
  const settings = { contentStore: store.at("configs", relay.url) };
  const manager = await startManager({ stateDir, settings });
  await manager.save("calibration", "s1", { offset: 1 });
  expect(await store.texts()).toEqual(['{"offset":1}']);
  const large = randomBytes(17 * 2 ** 20);
  const inParts = await manager.save("firmware", "new", large);
  expect((await manager.content(inParts)).bytes.equals(large)).toBe(true);
  expect((await manager.content(onVolume)).bytes.equals(old)).toBe(true);
  expect(readdirSync(join(stateDir, "content"))).toHaveLength(1);

  relay.cut();
  await expect(manager.save("calibration", "s2", {})).rejects.toThrow(/^503/);
  expect((await manager.content(inParts)).status).toBe(503);
  expect(await eventsOf(manager)).toHaveLength(3);
  expect((await manager.call("DELETE", `/configurations/${inParts.id}`)).status).toBe(204);
  await manager.stop();
  expect((await spawnManager({ stateDir }).exited).stderr).toContain("Set contentStore again");

  await startManager({ stateDir, settings: { contentStore: store.at("configs") } });
  await expect.poll(store.texts).toEqual(['{"offset":1}']);
});

test("a full volume refuses a write whole, and takes it once there is room", async () => {
  const stateDir = scratch();
  execFileSync("mount", ["-t", "tmpfs", "-o", "size=1m", "tmpfs", stateDir]);
  onTestFinished(() => void execFileSync("umount", ["--lazy", stateDir]));
  const manager = await startManager({ stateDir });
  const waiting = await manager.save("firmware", "pump");
  const bytes = randomBytes(2_000_000);
  expect((await manager.upload(waiting, form(bytes))).status).toBe(507);
  let saved = 0;
  const fill = async () => {
    for (; ; saved++) await manager.save("text", `t${saved}`, "x".repeat(20_000));
  };
  await expect(fill()).rejects.toThrow(/^507 The volume is full/);
  expect(await eventsOf(manager)).toHaveLength(saved);

  execFileSync("mount", ["-o", "remount,size=64m", stateDir]);
  expect((await manager.upload(waiting, form(bytes))).status).toBe(200);
  expect((await manager.content(waiting)).bytes.equals(bytes)).toBe(true);
});
