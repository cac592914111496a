// Two brokers of Kafka 2.8, with ZooKeeper. There only the controller creates topics.
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { outputOf } from "../../../support/command.ts";
import { clientOf } from "../../../support/kafka.ts";
import { newViews } from "./views.ts";

const addressOf = (id: number) => `127.0.0.1:${19710 + id}`;
const rig = (action: string, id?: number) =>
  outputOf(join(import.meta.dirname, "../../../rig/servers"), [
    action,
    `kafka-2.8${id ? `/${id}` : ""}`,
  ]);

let running = [1, 2];
const kafka = clientOf(() => running.map(addressOf));
const layout = async () => JSON.parse(await kafka.kcat(["-L", "-J"]));
const partitions = async () => (await layout()).topics.flatMap((topic) => topic.partitions);
const PATIENT = { timeout: 120_000, interval: 500 };

beforeAll(async () => {
  await rig("down");
  await rig("up");
}, 900_000);
afterAll(() => rig("down"));

test(
  "a group makes its topics, and is exact while members and the controller come and go",
  { timeout: 900_000 },
  async () => {
    await expect.poll(async () => (await layout()).brokers, PATIENT).toHaveLength(2);
    const controller = (await layout()).controllerid;
    const other = 3 - controller;
    const views = await newViews(kafka, [other, controller].map(addressOf));
    const first = await views.start();
    await views.write();
    await views.flowing();
    await views.start();
    await views.write();
    await views.flowing();

    for (const frozen of [other, controller]) {
      running = [3 - frozen];
      await rig("freeze", frozen);
      await expect
        .poll(
          async () => (await partitions()).every(({ leader }) => leader === 3 - frozen),
          PATIENT,
        )
        .toBe(true);
      await views.write();
      await views.flowing(20_000);
      expect(views.messages.join()).toContain(`the broker ${addressOf(frozen)}`);

      await rig("up", frozen);
      await expect
        .poll(async () => (await partitions()).every(({ isrs }) => isrs.length === 2), PATIENT)
        .toBe(true);
      running = [1, 2];
    }

    await views.write();
    await first.stop();
    await views.write();
    await views.exact();
  },
);
