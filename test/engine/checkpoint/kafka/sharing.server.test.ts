import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { committedOffsets } from "../../../../engine/kafka/offsets.ts";
import { engineMetrics } from "../../../../engine/monitor/metrics.ts";
import { kafka } from "../../../support/kafka.ts";
import { job as jobManifest, yamlOf } from "../../../support/manifests.ts";
import { scratch } from "../../../support/scratch.ts";
import { startSluice } from "../../../support/sluice.ts";
import { clicks, closers, expectedWindows, START, steps, windowsIn } from "./clicks.ts";
import { newGroup } from "./members.ts";

const { brokers } = kafka;
const windowsOf = async (topic) => windowsIn(await kafka.read(topic));
const committed = (group, topic, partition = 0) =>
  kafka.withCluster(
    async (cluster) => (await committedOffsets(cluster, group, [{ topic, partition }]))[0]?.offset,
  );

test("a Job repartitions, closes every window once, and a later one carries on", async () => {
  const { input, output, job, group } = await newGroup(steps(), { partitions: 4 });
  const batch = { maxRecords: 333 };
  for (const first of [0, 2000, 4000]) {
    await kafka.write(input, clicks(2000, first));
    const { engine } = await job({ batch });
    expect(engine.status.records).toMatchObject({ read: { kafka: 2000 }, late: {} });
    expect(await windowsOf(output)).toEqual(expectedWindows(clicks(first + 2000)));
    // As Kafka does after a week without members. Its generations then count from 1 again.
    if (first === 0) await kafka.admin((admin) => admin.deleteGroups({ groups: [group] }));
  }
});

test("Jobs that share a group end together, with each window once", async () => {
  const { input, output, job } = await newGroup(steps(), { partitions: 4 });
  await kafka.write(input, clicks(3000));
  const batch = { maxRecords: 100, minInterval: "50ms" };
  await Promise.all([job({ batch }), job({ batch })]);
  expect(await windowsOf(output)).toEqual(expectedWindows(clicks(3000)));
});

test("a key taken from the value is repartitioned too, and so is a second keyBy", async () => {
  const total = {
    type: "tumbling",
    size: "1h",
    aggregates: { views: { fn: "sum", field: "views" } },
  };
  const all = [steps()[1], { keyBy: "'all'" }, { window: total }];
  const { input, output, job } = await newGroup(all, { partitions: 3, source: { key: "page" } });
  await kafka.write(input, clicks(1000));
  await job({ batch: { maxRecords: 90 } });
  expect(await kafka.values(output)).toEqual([
    { start: START, end: START + 3_600_000, views: 1000 },
  ]);
});

test("windows wait for the slowest partition, until it is idle", async () => {
  const { input, output, service } = await newGroup(steps());
  await kafka.write(input, clicks(300), "-p", "0");
  const patient = await service();
  await expect.poll(() => patient.engine.status.records.read.kafka).toBe(300);
  await kafka.write(input, clicks(101), "-p", "1");
  const first = expectedWindows([...clicks(100), ...clicks(100)]);
  await expect.poll(() => windowsOf(output)).toEqual(first);
  await patient.engine.stop();

  await service({ steps: steps({ idleTimeout: "300ms" }) });
  await expect
    .poll(() => windowsOf(output))
    .toEqual(expectedWindows([...clicks(300), ...clicks(101)]));
});

test("under closing: partition, the keys of one partition close the windows of another", async () => {
  const { input, output, service } = await newGroup(steps(), { partitions: 4 });
  await kafka.write(input, [...clicks(200), ...closers({ page: "one" })]);
  await service();
  await expect.poll(() => windowsOf(output)).toEqual(expectedWindows(clicks(200)));
});

test("a downsample finds each series whole, whatever the keys of its points", async () => {
  const downsample = {
    every: "1h",
    groupBy: ["page"],
    fields: ["id"],
    aggregates: ["count"],
  };
  const { input, output, job } = await newGroup([{ downsample }]);
  await kafka.write(input, clicks(220));
  await job();
  expect((await kafka.values(output)).map((point) => Object.values(point).includes(20))).toEqual(
    Array(11).fill(true),
  );
});

test("a backlog that built up while all was idle is not late", async () => {
  const { input, output, service, job } = await newGroup(steps({ idleTimeout: "200ms" }), {
    partitions: 4,
  });
  await kafka.write(input, clicks(100));
  const { engine, stateDir } = await service();
  await expect.poll(() => windowsOf(output)).toEqual(expectedWindows(clicks(100)));
  await engine.stop();
  const stoppedAt = Date.now();
  await kafka.write(input, clicks(2000, 100));
  await expect.poll(Date.now).toBeGreaterThan(stoppedAt + 2100);
  await job({ stateDir });
  expect(await windowsOf(output)).toEqual(expectedWindows(clicks(2100)));
});

test("a count is kept to, and what was read gets through the repartition", async () => {
  const count = [{ keyBy: "value.page" }, { aggregate: { aggregates: { n: { fn: "count" } } } }];
  const { input, output, member } = await newGroup(count);
  await kafka.write(input, clicks(50));
  const { engine } = await member();
  expect(await engine.run({ count: 7 })).toEqual({ reason: "count" });
  expect(await kafka.values(output)).toHaveLength(7);
  const lag = engine.status.lag.filter(({ topic }) => topic === input);
  expect(lag[0].records + lag[1].records).toBe(43);
  expect(await engineMetrics(engine).metrics()).toContain(
    `{topic="${input}",partition="1"} ${lag[1].records}`,
  );
});

test("a numbered member that restarts leaves the others alone, and its double is refused", async () => {
  const { input, output, service } = await newGroup([]);
  const [first, second] = [await service({ name: "pod-0" }), await service({ name: "pod-1" })];
  const shares = () => [first.terms().at(-1), second.terms().at(-1)];
  await expect.poll(shares).toEqual([0, 1].map(() => expect.stringMatching(/^partitions \d of/)));
  const before = shares();
  await second.engine.stop();
  const again = await service({ name: "pod-1" });
  await kafka.write(input, clicks(50));
  await expect.poll(() => kafka.values(output)).toHaveLength(50);
  expect([first.terms().at(-1), ...again.terms()]).toEqual(before);

  await service({ name: "pod-1" });
  await expect(again.engine.wait()).rejects.toThrow(
    "Another process has joined the group under this one's identity",
  );
});

test("a member that was frozen in a batch, and replaced, cannot commit it", async () => {
  const { input, output, spec, service } = await newGroup([], {
    partitions: 1,
    source: { sessionTimeout: "2s" },
  });
  const freeze = `export default ({ value }) => {
    if (!globalThis.frozen) process.kill((globalThis.frozen = process.pid), "SIGSTOP");
    return value;
  };`;
  const pipeline = { ...spec, steps: [{ module: { path: "freeze.mjs" } }] };
  const manifest = jobManifest("zombie", { pipeline, deploymentType: "Service" });
  const cwd = scratch({ "freeze.mjs": freeze, "zombie.yaml": yamlOf(manifest) });
  await kafka.write(input, clicks(5));
  const zombie = startSluice(["run", "-f", "zombie.yaml"], { cwd });
  await expect.poll(() => readFileSync(`/proc/${zombie.child.pid}/stat`, "utf8")).toContain(") T ");

  await service();
  await expect.poll(() => kafka.values(output)).toHaveLength(5);
  zombie.child.kill("SIGCONT");
  await expect.poll(() => zombie.output.stderr.match(/in generation/g).length).toBeGreaterThan(1);
  expect(await kafka.values(output)).toHaveLength(5);
  // It did write them, in a transaction that the group then refused.
  expect(await kafka.read(output, "-X", "isolation.level=read_uncommitted")).toHaveLength(10);
});

test("a record that fails commits nothing; its dead letter joins the transaction", async () => {
  const { group, input, output, job } = await newGroup([{ map: "value.page.size()" }], {
    partitions: 1,
  });
  await kafka.write(input, [...clicks(1), { value: { time: 1 } }]);
  await expect(job()).rejects.toThrow(`topic "${input}" partition 0 offset 1`);
  expect([await kafka.values(output), await committed(group, input)]).toEqual([[], undefined]);

  const topic = await kafka.topic("dead");
  await job({ onError: "deadLetter", deadLetter: { kafka: { brokers, topic } } });
  expect([await kafka.values(output), await committed(group, input)]).toEqual([[7], 2]);
  expect(await kafka.values(topic)).toMatchObject([{ raw: { time: 1 }, source: "kafka" }]);
});

test("files are named by partition and offset", async () => {
  const { group, input, job } = await newGroup([]);
  await kafka.write(input, clicks(3), "-p", "1");
  const { stateDir } = await job({ sinks: [{ file: { path: "out" } }], batch: { maxRecords: 2 } });
  expect(
    readdirSync(join(stateDir, "out")).map((name) => name.split("-").slice(0, 4).join("-")),
  ).toEqual([
    `${group}-0001-000000000000000`,
    expect.stringMatching(`${group}-0001-00000000000000[12]`),
  ]);
});

test("two topics share the state of a key, if their partitions agree or a keyBy joins them", async () => {
  const count = { aggregate: { aggregates: { n: { fn: "count" } } } };
  const { input, output, spec, job } = await newGroup([count]);
  const other = await kafka.topic("other", { partitions: 3 });
  const sources = [
    ...spec.sources,
    { name: "other", kafka: { ...spec.sources[0].kafka, topic: other } },
  ];
  for (const topic of [input, other]) await kafka.write(topic, clicks(23));
  await expect(job({ sources })).rejects.toThrow('Put the step "keyBy: key" before it');
  await job({ sources, steps: [{ keyBy: "key" }, { set: { source: "source" } }, count] });
  expect((await kafka.values(output)).filter(({ n }) => n === 2)).toHaveLength(23);
});

test("every member loads the whole of a lookup's table before its first record", async () => {
  const lookup = {
    from: "names",
    by: "value.page",
    fields: { title: { type: "page", path: "title" } },
  };
  const { input, output, spec, service } = await newGroup([{ lookup }]);
  const topic = await kafka.topic("names");
  const entries = clicks(11).map(({ value: { page } }) => ({
    key: page,
    value: {
      metadata: { type: "page", target_key: page, version: 1 },
      content: { title: page.toUpperCase() },
    },
  }));
  await kafka.write(topic, entries);
  const sources = [...spec.sources, { name: "names", kafka: { brokers, topic } }];
  const members = [await service({ sources }), await service({ sources })];
  await expect
    .poll(() => members.map(({ terms }) => terms().at(-1)))
    .toEqual([0, 1].map(() => expect.stringMatching(/^partitions \d of/)));
  await kafka.write(input, clicks(100));
  await expect.poll(() => kafka.values(output)).toHaveLength(100);
  for (const { page, title } of await kafka.values(output)) expect(title).toBe(page.toUpperCase());
  expect(members.map(({ engine }) => engine.status.records.read.names)).toEqual([11, 11]);
});

test("a source that cannot be shared turns the group off, and not under stored offsets", async () => {
  const { input, spec, job } = await newGroup([]);
  await kafka.write(input, closers());
  const sources = [...spec.sources, { generator: { count: 1 } }];
  expect((await job({ sources })).messages.join()).toContain(
    "is not used, and offsets stay in the state folder",
  );
  const { stateDir } = await job();
  await expect(job({ sources, stateDir })).rejects.toThrow("shared was true and is now unset");
});
