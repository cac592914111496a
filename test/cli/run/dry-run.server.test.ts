import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { PubSub, v1 } from "@google-cloud/pubsub";
import { expect, onTestFinished, test } from "vitest";
import { newName, PUBSUB } from "../../engine/connectors/cloud.ts";
import { kafka, unique } from "../../support/kafka.ts";
import { scratch } from "../../support/scratch.ts";
import { sluice } from "../../support/sluice.ts";

const job = (pipeline, spec = {}) =>
  JSON.stringify({
    apiVersion: "sluice.dev/v1alpha1",
    kind: "StreamDeployment",
    metadata: { name: "trial" },
    spec: { deploymentType: "Job", ...spec, pipeline },
  });

const linesOf = (stdout) => JSON.parse(`[${stdout.trim().replaceAll("\n", ",")}]`);

/** Every file below a folder with its content, and every folder. */
const contentsOf = (folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true }).map((entry) => {
    const path = join(entry.parentPath, entry.name);
    return [path, entry.isFile() && readFileSync(path, "base64")];
  });

test("a dry run leaves a Kafka group, its topics and the state folder as they were", async () => {
  const name = unique("dry");
  const topic = await kafka.topic(`${name}-in`, { partitions: 2 }, true);
  const { brokers } = kafka;
  const cwd = scratch({
    "m.yaml": job(
      {
        sources: [{ kafka: { brokers, topic, group: name } }],
        steps: [{ keyBy: "value.room" }, { aggregate: { aggregates: { n: { fn: "count" } } } }],
        sinks: [{ name: "counts", kafka: { brokers, topic: `${name}-out` } }],
        onError: "deadLetter",
        deadLetter: { kafka: { brokers, topic: `${name}-dead` } },
      },
      { image: "example.com/trial:1.0.0" },
    ),
  });
  const onBroker = () =>
    kafka.admin(async (admin) => {
      const topics = (await admin.listTopics()).filter((one) => one.includes(name)).sort();
      const groups = [...(await admin.listGroups()).keys()].filter((one) => one.includes(name));
      const offsets = await admin.listConsumerGroupOffsets({ groups: [name] });
      const messages = await Promise.all(topics.map(async (one) => (await kafka.read(one)).length));
      return { topics, groups, offsets, messages };
    });
  async function dryRun() {
    const before = [await onBroker(), contentsOf(cwd)];
    const { code, stdout, stderr } = await sluice(["run", "-f", "m.yaml", "--dry-run"], { cwd });
    expect(code, stderr).toBe(0);
    expect(stderr).toMatch(/^dry run: each source is read from where a first run would start/);
    expect([await onBroker(), contentsOf(cwd)]).toEqual(before);
    return linesOf(stdout).map(({ _sink, _key, _value }) => [_sink, _key, _value.n ?? _value.raw]);
  }
  const hall = { key: "k", value: { room: "hall" } };

  await kafka.write(topic, [hall]);
  await kafka.kcat(["-P", "-t", topic], "{broken\n");
  const letter = ["deadLetter", null, "{broken"];
  expect(await dryRun()).toEqual([["counts", "hall", 1], letter]);
  expect(await onBroker()).toMatchObject({ topics: [topic], groups: [] });

  expect((await sluice(["run", "-f", "m.yaml"], { cwd })).code).toBe(0);
  expect(await onBroker()).toMatchObject({ groups: [name] });
  expect(readdirSync(join(cwd, ".sluice/default"))).toContain("_accepted.json");
  await kafka.write(topic, [hall]);
  expect(await dryRun()).toEqual([["counts", "hall", 1], ["counts", "hall", 2], letter]);
}, 120_000);

test("a dry run hands Pub/Sub's messages back at once, and acknowledges none", async () => {
  const config = await new PubSub({ projectId: "p", apiEndpoint: PUBSUB }).getClientConfig();
  const [publisher, subscriber] = [new v1.PublisherClient(config), new v1.SubscriberClient(config)];
  onTestFinished(() => Promise.all([publisher.close(), subscriber.close()]));
  const id = newName();
  const [topic, subscription] = [`projects/p/topics/${id}`, `projects/p/subscriptions/${id}`];
  await publisher.createTopic({ name: topic });
  await subscriber.createSubscription({ name: subscription, topic, ackDeadlineSeconds: 600 });
  const messages = ["1", "2", "3"].map((text) => ({ data: Buffer.from(text) }));
  await publisher.publish({ topic, messages });

  const sources = [{ pubsub: { project: "p", subscription: id, endpoint: PUBSUB } }];
  const cwd = scratch({ "m.yaml": job({ sources, sinks: [{ file: { path: "out" } }] }) });
  const { code, stdout, stderr } = await sluice(["run", "-f", "m.yaml", "--dry-run"], { cwd });
  expect(code, stderr).toBe(0);
  expect(
    linesOf(stdout)
      .map(({ _value }) => _value)
      .sort(),
  ).toEqual([1, 2, 3]);
  expect(readdirSync(cwd)).toEqual(["m.yaml"]);
  const [left] = await subscriber.pull({ subscription, maxMessages: 9, returnImmediately: true });
  expect(left.receivedMessages.map(({ message }) => String(message.data)).sort()).toEqual([
    "1",
    "2",
    "3",
  ]);
});

test("a dry run imports no sink, needs no sink's secret, and lets no module acknowledge", async () => {
  const source = `export default new (class {
    #value = 7;
    read({ after }) { return after ? undefined : { records: [{ value: this.#value, timestamp: 1, headers: { h: "v" } }], to: 1 }; }
    acknowledge() { throw new Error("acknowledged"); }
  })();`;
  const pipeline = {
    sources: [{ module: { path: "/code/source.mjs" } }],
    sinks: [{ module: { path: "sink.mjs" } }, { http: { url: "${HOOK}" } }],
  };
  const cwd = scratch({
    "sink.mjs": 'throw new Error("imported");',
    "code.yaml": JSON.stringify({
      ...{ apiVersion: "v1", kind: "ConfigMap", metadata: { name: "code" } },
      data: { "source.mjs": source },
    }),
    "m.yaml": job(pipeline, {
      env: [{ name: "HOOK", valueFrom: { secretKeyRef: { name: "absent", key: "url" } } }],
      volumes: [{ name: "code", configMap: { name: "code" } }],
      volumeMounts: [{ name: "code", mountPath: "/code" }],
    }),
  });
  const before = contentsOf(cwd);
  const { code, stdout, stderr } = await sluice(["run", "-f", ".", "--dry-run"], { cwd });
  expect(code, stderr).toBe(0);
  const record = { _key: null, _value: 7, _timestamp: 1, _headers: { h: "v" } };
  expect(linesOf(stdout)).toEqual(
    ["module", "http"].map((_sink) => ({ _deployment: "trial", _sink, ...record })),
  );
  expect(contentsOf(cwd)).toEqual(before);
});
