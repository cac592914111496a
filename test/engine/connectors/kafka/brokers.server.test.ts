import { expect, test } from "vitest";
import { kafkaSource } from "../../../../engine/connectors/kafka/index.ts";
import { useKafkaCluster } from "../../../support/kafka-cluster.ts";
import { engineOver, readings } from "../drive.ts";
import { newViews } from "./views.ts";

const cluster = useKafkaCluster();

test("a source and a group are exact while one leader is killed and the first broker freezes", async () => {
  const topic = await cluster.topic("leaders", [2, 3, 1]);
  expect(await cluster.leaders(topic)).toEqual([2, 3, 1]);
  const source = kafkaSource({ brokers: cluster.brokers, topic });
  const { engine, list } = engineOver(source, { job: false });
  const running = engine.run();

  const written = [];
  const byId = (values) => values.toSorted((a, b) => a.id - b.id);
  async function writeToEachPartition() {
    for (const partition of ["0", "1", "2"]) {
      const records = readings(50, written.length);
      await cluster.write(topic, records, "-p", partition);
      written.push(...records.map(({ value }) => value));
    }
  }
  const allRead = () => expect.poll(() => byId(list.values)).toEqual(written);

  await writeToEachPartition();
  await allRead();

  await cluster.kill(2);
  expect(await cluster.leaders(topic)).toEqual([3, 3, 1]);
  await writeToEachPartition();
  await allRead();
  await cluster.restart(2);
  await cluster.inSync();

  const ledByAll = (name) => cluster.topic(name, [1, 2, 3]);
  const views = await newViews({ ...cluster, topic: ledByAll }, cluster.brokers);
  await views.start();
  await views.write();
  await views.flowing();

  await cluster.freeze(1);
  expect(await cluster.leaders(topic)).toEqual([3, 3, 2]);
  await views.write();
  await views.flowing(20_000);
  expect(views.messages.join()).toContain(`the broker ${cluster.brokers[0]}`);
  await writeToEachPartition();
  await allRead();
  await cluster.thaw(1);
  await views.exact();

  await engine.stop();
  await running;
  expect(byId(await cluster.values(topic))).toEqual(written);
});
