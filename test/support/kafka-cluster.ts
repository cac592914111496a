// Three brokers that a test file has to itself, to freeze and kill as it likes.
import { once } from "node:events";
import { createServer } from "node:net";
import { join } from "node:path";
import { Connection } from "@platformatic/kafka";
import { describeQuorumV1 } from "@platformatic/kafka/apis";
import { afterAll, beforeAll, beforeEach, vi } from "vitest";
import { outputOf } from "./command.ts";
import { clientOf, unique } from "./kafka.ts";

export type BrokerId = 1 | 2 | 3;

const IDS: BrokerId[] = [1, 2, 3];
const PATIENT = { timeout: 120_000, interval: 200 };

/** What `kcat -L -J` tells of a cluster. */
interface Layout {
  brokers: { id: BrokerId }[];
  topics: {
    topic: string;
    partitions: { partition: number; leader: BrokerId; replicas: unknown[]; isrs: unknown[] }[];
  }[];
}

/**
 * Claims ten ports by listening on the first, which the brokers do not use. Other test files and
 * other runs then pass over them, and the claim ends with this process at the latest.
 */
async function claimPorts() {
  for (let port = 19510; port < 19700; port += 10) {
    const claim = createServer().listen(port, "127.0.0.1").unref();
    if (await once(claim, "listening").then(Boolean, () => false)) return { port, claim };
  }
  throw new Error("no ports are free for a Kafka cluster between 19510 and 19700");
}

/**
 * Call it at the top of a file, and use it inside tests and hooks. The brokers run only while the
 * file's tests do, and each test begins with all three in sync. Two must run for leaders to move.
 */
export function useKafkaCluster() {
  let claimed: Awaited<ReturnType<typeof claimPorts>>;
  const away = new Set<BrokerId>();
  const present = () => IDS.filter((id) => !away.has(id));
  const addressOf = (id: BrokerId) => `127.0.0.1:${claimed.port + id}`;
  // kcat waits for ever if it is given no address at all.
  const client = clientOf(() => (present().length > 0 ? present() : IDS).map(addressOf));

  const rig = (action: string, id?: BrokerId) =>
    outputOf(join(import.meta.dirname, "../rig/servers"), [
      action,
      `kafka-cluster:${claimed.port}${id ? `/${id}` : ""}`,
    ]);

  async function takeAway(action: "freeze" | "stop" | "quit", id: BrokerId) {
    away.add(id);
    await rig(action, id);
  }

  async function bringBack(id: BrokerId) {
    await rig("up", id);
    away.delete(id);
  }

  /** Waits until `test` holds for the layout that each running broker reports, and returns one. */
  const agreed = (what: string, test: (layout: Layout) => boolean) =>
    vi.waitFor(async () => {
      let layout: Layout;
      for (const id of present()) {
        layout = JSON.parse(await outputOf("kcat", ["-L", "-J", "-b", addressOf(id)]));
        if (!test(layout)) throw new Error(`broker ${id} lacks ${what}: ${JSON.stringify(layout)}`);
      }
      return layout;
    }, PATIENT);

  const leadersIn = ({ topics }: Layout, name: string) =>
    topics
      .find(({ topic }) => topic === name)
      ?.partitions.toSorted((a, b) => a.partition - b.partition)
      .map(({ leader }) => leader);

  /** Each partition's leader. It waits until none is a broker that is frozen or killed. */
  async function leaders(topic: string) {
    const led = (layout: Layout) => leadersIn(layout, topic)?.every((id) => present().includes(id));
    return leadersIn(await agreed(`running leaders for ${topic}`, led), topic);
  }

  /** Waits until all three brokers have caught up, so that another can be taken away. */
  async function inSync() {
    const whole = ({ brokers, topics }: Layout) =>
      brokers.length === IDS.length &&
      topics.every(({ partitions }) =>
        partitions.every(({ replicas, isrs }) => isrs.length === replicas.length),
      );
    await agreed("three brokers in sync", whole);
  }

  /** The active controller. Metadata would name any broker. */
  async function controller() {
    const connection = new Connection("test");
    await connection.connect("127.0.0.1", claimed.port + present()[0]);
    const log = { topicName: "__cluster_metadata", partitions: [{ partitionIndex: 0 }] };
    const asked = describeQuorumV1.api.async(connection, [log]);
    const { topics } = await asked.finally(() => connection.close());
    return topics[0].partitions[0].leaderId as BrokerId;
  }

  /** Starts or thaws all that are away, side by side, since one alone may not answer. */
  async function restore() {
    if (away.size > 0) await rig("up");
    away.clear();
    await inSync();
  }

  beforeAll(async () => {
    claimed = await claimPorts();
    // A run that was killed may have left its brokers on these ports.
    await rig("down");
    await rig("up");
  });
  beforeEach(restore);
  afterAll(async () => {
    if (claimed) await rig("down").finally(() => claimed.claim.close());
  });

  return {
    ...client,
    /** The addresses of brokers 1, 2 and 3, whether they run or not. */
    get brokers() {
      return IDS.map(addressOf);
    },
    leaders,
    inSync,
    restore,
    controller,
    coordinator: (kind: "group" | "transaction", name: string) =>
      client.withCluster(async (cluster) => {
        const { port } = await cluster.coordinator(kind, name, { to: "test", needs: "" });
        return (port - claimed.port) as BrokerId;
      }),

    /**
     * Makes a topic with a name of its own, and a partition for each of the `chosen` leaders. A
     * partition that loses its leader passes to the next id, and from 3 to 1. It does not pass back.
     */
    async topic(
      name: string,
      chosen: BrokerId[],
      configs: Record<string, string> = {},
      copies = 3,
    ) {
      const topic = unique(name);
      await client.admin((admin) =>
        admin.createTopics({
          topics: [topic],
          assignments: chosen.map((leader, partition) => {
            return { partition, brokers: [...IDS, ...IDS].slice(leader - 1, leader - 1 + copies) };
          }),
          configs: Object.entries(configs).map(([name, value]) => ({ name, value })),
        }),
      );
      await leaders(topic);
      // This finds the topic, and waits until its partitions answer.
      return client.topic(topic, {}, true);
    },

    /** Sends SIGSTOP. The broker's connections stay open, and nothing answers on them. */
    freeze: (id: BrokerId) => takeAway("freeze", id),
    /** Sends SIGCONT, and waits until the broker answers. */
    thaw: bringBack,
    /** Sends SIGKILL, and keeps the broker's data. */
    kill: (id: BrokerId) => takeAway("stop", id),
    /** Sends SIGTERM, on which the broker hands its partitions over and ends. */
    quit: (id: BrokerId) => takeAway("quit", id),
    /** Kills the broker if it runs, starts it on the same data, and waits until it answers. */
    async restart(id: BrokerId) {
      await takeAway("stop", id);
      await bringBack(id);
    },
  };
}
