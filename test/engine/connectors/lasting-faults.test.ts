// Every connector that has a server, pointed at one that will never serve it.
import { once } from "node:events";
import { createServer } from "node:net";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { configManagerSource } from "../../../engine/connectors/config-manager.ts";
import { fileSource } from "../../../engine/connectors/file/source.ts";
import { httpSink } from "../../../engine/connectors/http.ts";
import { influxdbSink } from "../../../engine/connectors/influxdb/sink.ts";
import { influxdbSource } from "../../../engine/connectors/influxdb/source.ts";
import { kafkaSource } from "../../../engine/connectors/kafka/index.ts";
import { kinesisSource } from "../../../engine/connectors/kinesis/source.ts";
import { memorySource } from "../../../engine/connectors/memory.ts";
import { pubsubSource } from "../../../engine/connectors/pubsub/source.ts";
import { redisSink } from "../../../engine/connectors/redis/sink.ts";
import { Outage, SuspectOutage } from "../../../engine/errors.ts";
import { AWS } from "./cloud.ts";
import { engineOver, readAll } from "./drive.ts";

// The engine's pauses between attempts are cut short.
vi.mock("node:timers/promises", async (original) => {
  const timers = await original();
  const setTimeout = (time, ...rest) => timers.setTimeout(Math.min(time, 5), ...rest);
  return { ...timers, setTimeout };
});

/** The address of a server that answers whatever it gets with `reply`. Without one, it hangs up. */
async function answering(reply?: string) {
  const server = createServer((socket) => {
    socket.on("error", () => undefined);
    if (reply === undefined) socket.resetAndDestroy();
    else socket.once("data", () => socket.end(reply));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close());
  return `127.0.0.1:${server.address().port}`;
}

const azure = (url) => ({
  connectionString: `DefaultEndpointsProtocol=http;AccountName=a;AccountKey=ZHVtbXk=;BlobEndpoint=${url}/a;`,
});

const SOURCES = {
  influxdb: (url) => influxdbSource({ url, bucket: "a", start: "-1h" }),
  configManager: (url) => configManagerSource({ url, token: "dummy" }),
  s3: (endpoint) => fileSource({ path: "s3://a/b", s3: { ...AWS, endpoint } }),
  azure: (url) => fileSource({ path: "az://a/b", azure: azure(url) }),
  kinesis: (endpoint) => kinesisSource({ stream: "a", ...AWS, endpoint, startAt: "latest" }),
  pubsub: (endpoint) => pubsubSource({ project: "project", subscription: "name", endpoint }),
};

const SINKS = {
  influxdb: (url) => influxdbSink({ url, database: "a", measurement: "m" }),
  http: (url) => httpSink({ url }),
  redis: (url) => redisSink({ url: url.replace("http", "redis") }),
};

const writeTo = (sink) =>
  readAll(memorySource([{ key: "a", value: { x: 1 } }]), { sinks: { sink } });

describe("a port that speaks another protocol ends the run", () => {
  const stranger = () => answering("SSH-2.0-OpenSSH_9.2\r\n");

  test.each(Object.keys(SOURCES))("of the source %s", async (kind) => {
    const source = SOURCES[kind](`http://${await stranger()}`);
    await expect(readAll(source)).rejects.toThrow(
      /right service\)\. That happened 10|HTTP\/1.1 protocol/,
    );
  });

  test.each(Object.keys(SINKS))("of the sink %s, with TLS and without", async (kind) => {
    const address = await stranger();
    await expect(writeTo(SINKS[kind](`http://${address}`))).rejects.toThrow("the right service");
    await expect(writeTo(SINKS[kind](`https://${address}`))).rejects.toThrow("takes TLS");
  });
});

test.each(["influxdb", "configManager", "s3", "azure", "kinesis"])(
  "a body that cannot be parsed ends the run of the source %s",
  async (kind) => {
    const address = await answering("HTTP/1.1 200 OK\r\nconnection: close\r\n\r\n<{nonsense");
    await expect(readAll(SOURCES[kind](`http://${address}`))).rejects.toThrow(/^source "source": /);
  },
);

test("an answer that always breaks off ends the run", async () => {
  const address = await answering("HTTP/1.1 200 OK\r\ncontent-length: 9\r\n\r\n{");
  await expect(writeTo(SINKS.http(`http://${address}`))).rejects.toThrow(/broke off.*10 times/);
});

test("suspect answers count only in a row, and an outage has no limit", async () => {
  const nine = Array(9).fill(new SuspectOutage("garbled"));
  const failures = [...nine, ...Array(20).fill(new Outage("down")), ...nine];
  const { values } = await writeTo({
    write() {
      if (failures.length > 0) throw failures.pop();
    },
  });
  expect([values, failures]).toEqual([[{ x: 1 }], []]);
});

describe("when its time runs out", () => {
  const kafka = (more) => (url) =>
    kafkaSource({ brokers: [new URL(url).host], topic: "a", ...more });
  const all = { ...SOURCES, kafka: kafka({}), "kafka in a group": kafka({ group: "g" }) };
  const run = (source, settings?) => engineOver(source, settings).engine.run({ timeout: "200ms" });
  const never = /^the time ran out before source "source" had been reached/;

  test.each(Object.keys(all))("a Job that never reached its source %s fails", async (kind) => {
    await expect(run(all[kind](`http://${await answering()}`))).rejects.toThrow(never);
  });

  const down = () => Promise.reject(new Outage("it is down"));

  /** Runs until the engine waits out an outage, and then has the time run out. */
  async function runIntoOutage(source, settings?) {
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "performance"] });
    onTestFinished(() => void vi.useRealTimers());
    const { engine } = engineOver(source, settings);
    engine.start({ timeout: "1h" });
    await expect.poll(() => engine.status.outage).toBeDefined();
    vi.advanceTimersByTime(3_600_000);
    return engine.wait();
  }

  test("so does one whose other source gave records, and the outage is named", async () => {
    const sources = { first: memorySource([{ value: 1 }]), source: { read: down } };
    await expect(runIntoOutage(sources.source, { sources })).rejects.toThrow(
      'before source "source" had been reached: source "source": it is down',
    );
  });

  test("and one whose source had nothing due at first, and then found its server down", async () => {
    let reads = 0;
    const source = { read: () => (reads++ === 0 ? undefined : down()), dueAt: () => Date.now() };
    await expect(runIntoOutage(source)).rejects.toThrow(never);
  });

  test("a Service does not fail, nor a Job whose source went down later", async () => {
    expect(await runIntoOutage({ read: down }, { job: false })).toEqual({ reason: "timeout" });
    const read = ({ after }) => (after ? down() : { records: [{ value: 1 }], to: 1 });
    expect(await runIntoOutage({ read })).toEqual({ reason: "timeout" });
  });
});
