import { cpSync } from "node:fs";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { expect, test } from "vitest";
import { topicConfigs } from "../../engine/kafka/topics.ts";
import { eventsOf, published, startManager } from "../support/config-manager.ts";
import { kafka, unique } from "../support/kafka.ts";
import { scratch } from "../support/scratch.ts";

const start = (topic: string, stateDir?: string) => {
  const events = ["--brokers", kafka.brokers.join(), "--topic", topic];
  return startManager({ stateDir, args: [...events, "--public-url", "http://configs"] });
};

test("it makes a topic that keeps events for good, and fills it again if it is lost", async () => {
  const topic = unique("configs");
  const manager = await start(topic);
  const { id } = await manager.save("calibration", "s1", { offset: 1 });
  await manager.save("calibration", "s1", Buffer.from("bytes"));
  await manager.call("DELETE", `/configurations/${id}`);
  await published(manager);
  expect((await kafka.read(topic)).map(({ key }) => key)).toEqual([id, id, id, id]);
  expect(await kafka.values(topic)).toEqual(await eventsOf(manager));
  const configs = await kafka.withCluster((cluster) => topicConfigs(cluster, topic));
  expect(Object.fromEntries(configs)).toMatchObject({
    "cleanup.policy": "delete",
    "retention.ms": "-1",
    "retention.bytes": "-1",
  });

  await kafka.admin((admin) => admin.deleteTopics({ topics: [topic] }));
  await manager.save("calibration", "s2", {});
  await expect.poll(() => kafka.values(topic)).toEqual(await eventsOf(manager));
});

test("events wait while their topic would drop them, and the status says why", async () => {
  const configs = { "cleanup.policy": "compact", "retention.ms": "86400000" };
  const topic = await kafka.topic("configs", { configs });
  const manager = await start(topic);
  await manager.save("calibration", "s1", {});
  const cure = "set cleanup.policy=delete, retention.ms=-1 on it";
  await expect
    .poll(async () => (await manager.get("/status")).data.kafka)
    .toEqual({ topic, unpublished: 1, problem: expect.stringContaining(cure) });
  expect(manager.output.stderr).toContain(cure);
  expect(await kafka.values(topic)).toEqual([]);
  await manager.stop();

  const lasting = await kafka.topic("configs", {
    partitions: 3,
    configs: { "retention.ms": "-1" },
  });
  const again = await start(lasting, manager.stateDir);
  for (const content of [1, 2]) for (const key of "abcdef") await again.save("t", key, content);
  await published(again);
  const byId = (events) => Object.groupBy(events, ({ id }) => id);
  expect(byId(await kafka.values(lasting))).toEqual(byId(await eventsOf(again)));
});

test("Kafka's note prevents a repeat, but hides nothing from a store that was restored", async () => {
  const [topic, backup] = [unique("configs"), scratch()];
  const saving = async (stateDir, ...targets) => {
    const manager = await start(topic, stateDir);
    for (const target of targets) await manager.save("t", target, {});
    await published(manager);
    await manager.stop();
    return manager.stateDir;
  };
  const stateDir = await saving(undefined, "a");
  cpSync(stateDir, backup, { recursive: true });
  // As after a crash between Kafka's commit and the store's.
  new Sqlite(join(stateDir, "configurations.db")).exec("UPDATE store SET published = 0").close();
  await saving(stateDir, "b");

  const restored = await startManager({ stateDir: backup });
  await restored.save("t", "c", {});
  await restored.stop();
  await saving(backup);
  const targets = (await kafka.values(topic)).map(({ metadata }) => metadata.target_key);
  expect(targets).toEqual(["a", "b", "c"]);
});

test("events wait while their topic has those of another store", async () => {
  const topic = await kafka.topic("configs");
  await kafka.write(topic, [{ value: { metadata: { version: 5 } } }]);
  const manager = await start(topic);
  await manager.save("calibration", "s1", {});
  await expect.poll(() => manager.output.stderr).toContain("not from this store: name a new one");
  expect(await kafka.values(topic)).toHaveLength(1);
});
