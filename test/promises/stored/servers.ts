// The input of the scenarios that need servers. Stored state knows its input by name, so these are
// made anew under the same names each time.
import { join } from "node:path";
import { Kinesis } from "@aws-sdk/client-kinesis";
import { S3 } from "@aws-sdk/client-s3";
import { PubSub, v1 } from "@google-cloud/pubsub";
import { httpHandler } from "../../../engine/connectors/kinesis/http-handler.ts";
import { AWS, AWS_KEYS } from "../../engine/connectors/cloud.ts";
import { outputOf } from "../../support/command.ts";
import { clientOf } from "../../support/influxdb-client.ts";
import { kafka } from "../../support/kafka.ts";

const NAME = "stored-readings";
/** An emulator of its own, since a message's id counts all that the emulator has been given. */
const PUBSUB_PORT = 18185;

const READINGS = [
  { room: "a", t: 1000, v: 4 },
  { room: "b", t: 3000, v: 10 },
  { room: "a", t: 5000, v: 100 },
  { room: "b", t: 9000, v: 20 },
  { room: "a", t: 11_000, v: 2 },
  { room: "a", t: 12_000, v: 8 },
  { room: "a", t: 13_000, v: 2 },
  { room: "a", t: 31_000, v: 9 },
];
const MESSAGES = READINGS.map((reading) => Buffer.from(JSON.stringify(reading)));

const emulator = (action: string) =>
  outputOf(join(import.meta.dirname, "../../rig/servers"), [action, `pubsub:${PUBSUB_PORT}`]);

/** Makes a topic that is empty, whether or not there was one of that name. */
export async function freshTopic(name: string, plan = {}): Promise<void> {
  if (await kafka.withCluster((cluster) => cluster.describe(name))) await kafka.remove(name);
  await kafka.topic(name, { partitions: 2, ...plan }, true);
}

async function fillKafka(): Promise<void> {
  await freshTopic(NAME);
  for (const [partition, room] of ["a", "b"].entries()) {
    const records = READINGS.filter((one) => one.room === room).map((value) => ({ value }));
    await kafka.write(NAME, records, "-p", String(partition));
  }
}

async function fillInfluxdb(): Promise<void> {
  const client = clientOf("http://127.0.0.1:18086", "stored_readings");
  await client.query("CREATE DATABASE stored_readings");
  await client.write(READINGS.map(({ room, t, v }) => `readings,room=${room} v=${v} ${t}`));
}

async function fillS3(): Promise<void> {
  const client = new S3({ ...AWS, credentials: AWS_KEYS });
  await client.createBucket({ Bucket: NAME });
  await client.putObject({ Bucket: NAME, Key: "readings.jsonl", Body: `${MESSAGES.join("\n")}\n` });
}

async function fillKinesis(): Promise<void> {
  const client = new Kinesis({ ...AWS, credentials: AWS_KEYS, requestHandler: httpHandler() });
  const { StreamNames } = await client.listStreams({ Limit: 10_000 });
  if (StreamNames.includes(NAME)) await client.deleteStream({ StreamName: NAME });
  await client.createStream({ StreamName: NAME, ShardCount: 1 });
  const Records = MESSAGES.map((Data) => ({ PartitionKey: "key", Data }));
  await client.putRecords({ StreamName: NAME, Records });
}

/** A subscription has no order, so the first run is given only what it is to read. */
async function fillPubsub(count: number): Promise<void> {
  await emulator("down");
  await emulator("up");
  const apiEndpoint = `http://127.0.0.1:${PUBSUB_PORT}`;
  const config = await new PubSub({ projectId: "p", apiEndpoint }).getClientConfig();
  const [publisher, subscriber] = [new v1.PublisherClient(config), new v1.SubscriberClient(config)];
  const topic = `projects/p/topics/${NAME}`;
  await publisher.createTopic({ name: topic });
  await subscriber.createSubscription({
    name: `projects/p/subscriptions/${NAME}`,
    topic,
    ackDeadlineSeconds: 60,
  });
  await publisher.publish({ topic, messages: MESSAGES.slice(0, count).map((data) => ({ data })) });
  await Promise.all([publisher.close(), subscriber.close()]);
}

export async function fillServers({ firstRun = false } = {}): Promise<void> {
  const published = firstRun ? 4 : MESSAGES.length;
  await Promise.all([fillKafka(), fillInfluxdb(), fillS3(), fillKinesis(), fillPubsub(published)]);
}

export const stopServers = () => emulator("down");
