import { expect, test } from "vitest";
import {
  configManagerSource,
  Engine,
  listSink,
  memorySource,
  stream,
} from "../../../engine/index.ts";
import { eventsOf, READ_TOKEN, startManager } from "../../support/config-manager.ts";
import { scratch } from "../../support/scratch.ts";
import { readAll } from "./drive.ts";
import { serve } from "./http-server.ts";
import { replaySuite } from "./replay-suite.ts";

const sourceAt = (url: string, token = READ_TOKEN) => configManagerSource({ url, token });

replaySuite("configManager", async (input) => {
  const manager = await startManager();
  for (const [index, { value }] of input.entries()) await manager.save("t", `k${index % 4}`, value);
  return { source: () => sourceAt(manager.url), expected: await eventsOf(manager) };
});

test("a lookup fetches from the source's own address, with its token", async () => {
  const manager = await startManager({ args: ["--public-url", "http://127.0.0.1:1"] });
  await manager.save("device", "a", { name: "boiler" });
  const list = listSink();
  const pipeline = stream({ readings: memorySource([{ key: "a", value: {} }]) })
    .lookup("configs", sourceAt(`${manager.url}/api/v1/`, `${READ_TOKEN}\n`), {
      fields: { name: { type: "device", path: "$.name" } },
    })
    .to({ list });
  await new Engine(pipeline, { stateDir: scratch(), job: true }).run();
  expect(list.values).toEqual([{ name: "boiler" }]);
});

test("a store that was replaced ends the run, however many events it has", async () => {
  const [first, second, stateDir] = [await startManager(), await startManager(), scratch()];
  await first.save("t", "a", 1);
  await readAll(sourceAt(first.url), { stateDir });
  for (const content of [1, 2, 3]) {
    await expect(readAll(sourceAt(second.url), { stateDir })).rejects.toThrow("was replaced");
    await second.save("t", "a", content);
  }
});

test("a wrong token or address says which it is", async () => {
  const { url } = await startManager();
  const other = await serve((_, response) => response.end("<html>"));
  await expect(readAll(sourceAt(url, "wrong"))).rejects.toThrow(/401 .*Check token/);
  await expect(readAll(sourceAt(`${url}/elsewhere`))).rejects.toThrow(/404 .*Check url/);
  await expect(readAll(sourceAt(other))).rejects.toThrow("is not a configuration manager");
});
