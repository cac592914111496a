// A broker as tests see it: through kcat, which shares no code with Sluice, and an admin client.
import { randomBytes } from "node:crypto";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Admin } from "@platformatic/kafka";
import { Cluster } from "../../engine/kafka/cluster.ts";
import { offsetsAt } from "../../engine/kafka/offsets.ts";
import { ensureTopic, partitionsOf, type TopicPlan } from "../../engine/kafka/topics.ts";
import { outputOf } from "./command.ts";

export const unique = (name: string) => `${name}-${randomBytes(4).toString("hex")}`;

/** What kcat tells of a message. Its headers are names and values in turn. */
export interface Seen {
  partition: number;
  offset: number;
  ts: number;
  key: string | null;
  payload: string | null;
  headers?: (string | null)[];
}

/** Each call starts from the addresses that `seeds` gives at that moment. */
export function clientOf(seeds: () => string[]) {
  const kcat = (args: string[], input?: string | Uint8Array) =>
    outputOf("kcat", ["-q", "-b", seeds().join(), "-X", "fetch.wait.max.ms=20", ...args], {
      input,
    });

  async function withCluster<Result>(use: (cluster: Cluster) => Promise<Result>) {
    const cluster = new Cluster({ brokers: seeds(), topic: "" }, ".");
    return use(cluster).finally(() => cluster.close());
  }

  async function admin<Result>(use: (admin: Admin) => Promise<Result>) {
    const admin = new Admin({ clientId: "test", bootstrapBrokers: seeds() });
    return use(admin).finally(() => admin.close());
  }

  /** Waits until the transactions in a topic have ended, which is a moment after their commit. */
  const settled = (name: string) =>
    withCluster(async (cluster) => {
      const places = partitionsOf(name, (await cluster.describe(name)).leaders.length);
      const ends = await offsetsAt(cluster, places, "latest");
      for (const [broker, led] of await cluster.byLeader(places)) {
        const partitions = led.map(({ partition: partitionIndex }) => {
          return { partitionIndex, currentLeaderEpoch: -1, timestamp: -1n };
        });
        const stable = (to) => to.ask("listOffsets", -1, 1, [{ name, partitions }]);
        for (; ; await sleep(20)) {
          const { topics } = await cluster.send({ broker }, { to: "test", needs: "" }, stable);
          if (topics[0].partitions.every((one) => one.offset >= ends[one.partitionIndex])) break;
        }
      }
    });

  /** The committed messages of a topic. */
  async function read(topic: string, ...args: string[]): Promise<Seen[]> {
    await settled(topic);
    const lines = await kcat(["-C", "-e", "-J", "-t", topic, ...args]);
    return JSON.parse(`[${lines.trim().replaceAll("\n", ",")}]`);
  }

  return {
    kcat,
    withCluster,
    admin,
    read,
    values: async (topic: string) => (await read(topic)).map(({ payload }) => JSON.parse(payload)),

    /** Makes a topic with a name of its own, unless `exact`. */
    async topic(name: string, plan: TopicPlan = {}, exact = false) {
      const topic = exact ? name : unique(name);
      await withCluster(async (cluster) => {
        const { leaders } = await ensureTopic(cluster, topic, plan);
        // A topic is listed a moment before its partitions answer.
        // On a busy machine, a broker that has just started takes longer than one call waits.
        const ask = () => offsetsAt(cluster, partitionsOf(topic, leaders.length), "latest");
        for (let attempt = 1; attempt < 20; attempt++) if (await ask().catch(() => false)) return;
        await ask();
      });
      return topic;
    },

    /** Writes JSON values, each to the partition that Java's producer picks for its key. */
    async write(topic: string, records: { key?: string; value: unknown }[], ...args: string[]) {
      const lines = records.map(({ key = "", value }) => `${key}\t${JSON.stringify(value)}\n`);
      const settings = ["-X", "partitioner=murmur2_random", "-X", "max.in.flight=1"];
      await kcat(["-P", "-t", topic, "-K", "\t", "-Z", ...settings, ...args], lines.join(""));
    },

    async remove(topic: string) {
      await admin((it) => it.deleteTopics({ topics: [topic] }));
      while (await withCluster((cluster) => cluster.describe(topic))) await sleep(20);
    },
  };
}

export function brokerAt(port = 19092, host = "127.0.0.1") {
  const brokers = [`${host}:${port}`];
  return {
    ...clientOf(() => brokers),
    brokers,
    folder: join(tmpdir(), "sluice-servers", `kafka@${port}`),

    /** Starts, kills or removes the rig's instance on this port. */
    rig: (action: "up" | "stop" | "down") =>
      outputOf(join(import.meta.dirname, "../rig/servers"), [action, `kafka:${port}`], {
        env: { KAFKA_HOST: host },
      }),
  };
}

export type Broker = ReturnType<typeof brokerAt>;

/** The one that `test/rig/servers up` starts. */
export const kafka = brokerAt();
