import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { kafkaSink } from "../../../engine/connectors/kafka/index.ts";
import { kafka } from "../../support/kafka.ts";
import { scratch } from "../../support/scratch.ts";
import { sluice } from "../../support/sluice.ts";
import { AWS, cuttable, MOTO } from "../connectors/cloud.ts";
import { CRASH, crashAt } from "../connectors/drive.ts";
import { azureLogin, azureStore, s3Store } from "../connectors/file/stores.ts";
import { runTally, tally } from "./tally.ts";

const env = {
  AWS_ENDPOINT_URL: MOTO,
  AWS_REGION: AWS.region,
  AWS_ACCESS_KEY_ID: AWS.accessKeyId,
  AWS_SECRET_ACCESS_KEY: AWS.secretAccessKey,
  AZURE_STORAGE_CONNECTION_STRING: azureLogin(),
};

describe.each([
  ["S3", s3Store],
  ["Azure Blob", azureStore],
])("%s", (_name, newStore) => {
  test("keeps the newest, and an empty folder waits out an outage to start from it", async () => {
    const store = await newStore();
    const snapshots = { place: store.at("rooms"), keep: 2 };
    const { stateDir } = await runTally(2, { snapshots });
    await runTally(3, { snapshots, stateDir });
    expect(await store.texts()).toHaveLength(4);

    const line = await cuttable(store.server);
    line.cut();
    const place = store.at("rooms", line.url);
    const { engine, list } = await tally({ last: () => 4, snapshots: { place } });
    engine.start();
    await expect.poll(() => engine.report().outage?.cause).toContain("snapshots is unavailable");
    line.mend();
    await engine.wait();
    expect(list.values).toMatchObject([{ count: 4, sum: 10 }]);
  });

  test("takes the commands' snapshots, and gives them back", async () => {
    const { path } = (await newStore()).at("rooms");
    const { stateDir } = await runTally(3);
    const taken = await sluice(["state", "backup", stateDir, "--to", path], { env });
    expect(taken.stdout, taken.stderr).toMatch(/^\w+:\/\/.*\/rooms\/\d{8}T.*-manual\n$/);
    const into = join(scratch(), "new");
    const restored = await sluice(["state", "restore", path, "--into", into], { env });
    expect(restored.stdout, restored.stderr).toContain(`from ${taken.stdout.trim()}: batch 3`);
    expect((await runTally(4, { stateDir: into })).list.values).toMatchObject([{ count: 4 }]);
  });
});

test("a Kafka sink does not take a restored batch for one that it has", async () => {
  const [topic, path] = [await kafka.topic("out"), scratch()];
  const sinks = () => ({ kafka: kafkaSink({ brokers: kafka.brokers, topic }) });
  const stateDir = scratch();
  const crashing = { ...sinks(), crash: crashAt((batch) => batch === 2) };
  const snapshots = { place: { path: scratch() } };
  await expect(runTally(2, { stateDir, sinks: crashing, snapshots })).rejects.toThrow(CRASH);
  expect((await sluice(["state", "backup", stateDir, "--to", path])).code).toBe(0);
  await runTally(3, { sinks: sinks(), snapshots: { place: { path } } });
  expect((await kafka.values(topic)).map(({ count }) => count)).toEqual([1, 2, 2, 3]);
});
