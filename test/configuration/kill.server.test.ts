import { hash, randomBytes } from "node:crypto";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { eventsOf, idOf, type Manager, published } from "../support/config-manager.ts";
import { startManager } from "../support/config-manager.ts";
import { brokerAt, unique } from "../support/kafka.ts";
import { scratch } from "../support/scratch.ts";

/** For a longer run, set KILL_ROUNDS. */
const ROUNDS = Number(process.env.KILL_ROUNDS ?? 9);
const WRITERS = ["a", "b", "c", "d"];

const broker = brokerAt(19792);
beforeAll(() => broker.rig("up"));
afterAll(() => broker.rig("down"));

let seed = 18;
const below = (limit: number) => (seed = (seed * 48_271) % 2_147_483_647) % limit;

test("killed during writes, with the broker down for a while, it loses and repeats nothing", async () => {
  const [stateDir, topic] = [scratch(), unique("configs")];
  const args = ["--brokers", broker.brokers.join(), "--topic", topic, "--public-url", "http://it"];
  /** The digest of each version that was acknowledged, by `ID@VERSION`. */
  const acknowledged = new Map<string, string>();
  const [doomed, deleted] = [new Set<string>(), new Set<string>()];
  const nameOf = ({ id, metadata }) => `${id}@${metadata.version}`;

  /** Each writer has targets of its own, so it knows what its deletions cover. */
  async function write(manager: Manager, writer: string): Promise<void> {
    const target = writer + below(5);
    const id = idOf("t", target);
    if (below(12) === 0) {
      const covered = [...acknowledged.keys()].filter((name) => name.startsWith(id));
      for (const name of covered) doomed.add(name);
      const { status } = await manager.call("DELETE", `/configurations/${id}`);
      if (![204, 404].includes(status)) throw new Error(`the deletion got ${status}`);
      for (const name of covered) deleted.add(name);
      return;
    }
    const content = below(3) === 0 ? randomBytes(below(400_000)) : { at: below(1e9) };
    const digest = hash("sha256", Buffer.isBuffer(content) ? content : JSON.stringify(content));
    const name = nameOf(await manager.save("t", target, content));
    expect(acknowledged.has(name), `${name} was given out twice`).toBe(false);
    acknowledged.set(name, digest);
  }

  for (let round = 0; round < ROUNDS; round++) {
    if (round === Math.floor((ROUNDS * 2) / 3)) await broker.rig("up");
    const manager = await startManager({ stateDir, args });
    // Some kills are to meet a publisher that is at work.
    const down = round > Math.floor(ROUNDS / 3) && round < Math.floor((ROUNDS * 2) / 3);
    if (!down && round % 2 === 0)
      await manager.save("t", "first", {}).then(() => published(manager));
    const outage = round === Math.floor(ROUNDS / 3) && broker.rig("stop");
    let left = 20 + below(60);
    const writing = WRITERS.map(async (writer) => {
      try {
        while (true) {
          await write(manager, writer);
          if (--left === 0) setTimeout(() => manager.child.kill("SIGKILL"), below(20));
        }
      } catch (error) {
        // Only the kill may end a writer: a broker that is down refuses no write.
        if (!(error instanceof TypeError) || !manager.child.killed) throw error;
      }
    });
    await Promise.all([...writing, manager.exited, outage]);
  }

  const manager = await startManager({ stateDir, args });
  await published(manager);
  const events = await broker.values(topic);
  expect(events).toEqual(await eventsOf(manager));

  // What a consumer of the topic believes must be what the store holds.
  const [announced, believed] = [new Map(), new Map()];
  for (const event of events) {
    const name = nameOf(event);
    if (event.event === "deleted") believed.delete(name);
    else for (const map of [announced, believed]) map.set(name, event.metadata.sha256sum);
  }
  expect(announced.size).toBe(events.filter(({ event }) => event !== "deleted").length);
  const held = new Map();
  let files = 0;
  for (const { id } of (await manager.get("/configurations?limit=100")).data) {
    for (const version of (await manager.get(`/configurations/${id}/versions`)).data) {
      if (version.metadata.size === null) continue;
      held.set(nameOf(version), hash("sha256", (await manager.content(version)).bytes));
      files += Number(version.metadata.size > 32 * 1024);
    }
  }
  expect(held).toEqual(believed);
  for (const [name, digest] of acknowledged) {
    expect(announced.get(name), name).toBe(digest);
    if (!doomed.has(name)) expect(held.get(name), name).toBe(digest);
    if (deleted.has(name)) expect(held.has(name), name).toBe(false);
  }
  expect(acknowledged.size).toBeGreaterThan(ROUNDS * 15);
  expect(deleted.size).toBeGreaterThan(0);
  await expect.poll(() => readdirSync(join(stateDir, "content"))).toHaveLength(files);
});
