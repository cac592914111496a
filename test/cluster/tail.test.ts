import { connect } from "node:net";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { TAP_PORT } from "../../report/tap.ts";
import { clicks, steps } from "../engine/checkpoint/kafka/clicks.ts";
import { eventually, freshNamespace, kubectl, sluiceImage } from "../support/cluster.ts";
import { brokerAt, unique } from "../support/kafka.ts";
import { jsonLines, streamDeployment } from "../support/manifests.ts";
import { scratch } from "../support/scratch.ts";
import { sluice, startSluice } from "../support/sluice.ts";

/** On the rig's bridge, where pods reach it. */
const broker = brokerAt(19892, "10.244.0.1");

beforeAll(() => broker.rig("up"));
afterAll(() => broker.rig("down"));

/** A kubeconfig for a user who has `view`, and `verbs` on `resource`. */
async function userWith(namespace, name: string, resource?: string, verbs = "get") {
  const bind = (role) =>
    namespace.kubectl([
      "create",
      "rolebinding",
      `${name}-${role.split("=")[1]}`,
      role,
      `--user=${name}`,
    ]);
  await bind("--clusterrole=view");
  if (resource) {
    await namespace.kubectl(["create", "role", name, `--verb=${verbs}`, `--resource=${resource}`]);
    await bind(`--role=${name}`);
  }
  const config = JSON.parse(
    await kubectl(["config", "view", "--flatten", "--minify", "-o", "json"]),
  );
  config.users[0].user.as = name;
  return join(scratch({ config: JSON.stringify(config) }), "config");
}

const inOrder = (a, b) => (JSON.stringify(a) < JSON.stringify(b) ? -1 : 1);

test("status, tail and state reach both replicas, with the user's own rights", async () => {
  const namespace = await freshNamespace(undefined, { restricted: true });
  const [topic, group] = [await broker.topic("clicks"), unique("rooms")];
  const pipeline = {
    sources: [
      { name: "clicks", kafka: { brokers: broker.brokers, topic, group, timestamp: "time" } },
    ],
    steps: steps(),
    sinks: [{ console: {} }],
  };
  let written = 0;
  async function load() {
    await broker.write(topic, clicks(200, written));
    written += 200;
  }
  await namespace.apply(streamDeployment("rooms", { image: sluiceImage(), replicas: 2, pipeline }));
  const [viewer, watcher, reader] = await Promise.all([
    userWith(namespace, "viewer"),
    userWith(namespace, "watcher", "pods/proxy"),
    userWith(namespace, "reader", "pods/portforward", "get,create"),
  ]);
  await namespace.until("sd/rooms", { status: { readyReplicas: 2 } });
  const as = (user) => ["rooms", "-n", namespace.name, "--kubeconfig", user];

  const tail = startSluice([
    "tail",
    ...as(reader),
    "--at",
    "clicks",
    "--where",
    "value.id % 5 == 0",
  ]);
  const records = () => jsonLines(tail.output.stdout);
  await eventually(async () => {
    await load();
    expect(new Set(records().map(({ replica }) => replica)).size, tail.output.stderr).toBe(2);
  });
  expect(records().filter(({ value }) => value.id % 5 !== 0)).toEqual([]);

  for (const user of [watcher, reader]) {
    await eventually(async () => {
      const { stdout } = await sluice(["status", ...as(user), "-o", "json"]);
      const [{ report, engines }] = JSON.parse(stdout).namespaces[0].deployments;
      expect(engines.map(({ pod, report }) => [pod, report?.read > 0])).toEqual([
        ["rooms-0", true],
        ["rooms-1", true],
      ]);
      expect(report).toMatchObject({ read: written, lag: 0, inputWaits: false });
      expect(report.nodes.at(-2)).toMatchObject({
        id: "step:window-1",
        in: written,
        heldBy: { node: "source:clicks" },
      });
    });
  }
  expect((await sluice(["status", ...as(viewer)])).stdout).toContain("you may not ask the engines");

  for (const user of [viewer, watcher]) {
    expect(await sluice(["tail", ...as(user)])).toMatchObject({
      code: 1,
      stdout: "",
      stderr: expect.stringContaining("to get and create pods/portforward"),
    });
  }

  const state = (verb, user, ...more) => sluice(["state", verb, ...as(user), ...more]);
  const dumped = await state("dump", reader, "--step", "window-1");
  expect(dumped.code, dumped.stderr).toBe(0);
  expect(jsonLines(dumped.stdout)[0]).toMatchObject({ step: "window-1", type: "window" });
  expect((await state("show", reader)).stdout).toMatch(
    new RegExp(`^rooms-1\nKafka group: +${group};`, "m"),
  );
  expect((await state("prune", reader)).stdout).toContain("rooms-0: nothing to remove");
  for (const user of [viewer, watcher]) {
    expect(await state("dump", user)).toMatchObject({
      code: 1,
      stdout: "",
      stderr: expect.stringContaining("to get and create pods/portforward"),
    });
  }

  const { podIP } = (await namespace.get("pod/rooms-0")).status;
  const report = await (await fetch(`http://${podIP}:9090/status`)).text();
  expect(report).toContain("step:window-1");
  expect(report).not.toContain("/page/");
  const outcome = await new Promise((resolve) => {
    const socket = connect(TAP_PORT, podIP).on("error", resolve);
    socket.on("connect", () => resolve(socket.destroy()));
  });
  expect(outcome.code).toBe("ECONNREFUSED");

  await namespace.kubectl(["delete", "pod", "rooms-1"]);
  await eventually(() => expect(tail.output.stderr.match(/rooms-1: following/g)).toHaveLength(2));
  await namespace.patch("sd/rooms", { spec: { desiredStatus: "Stopped" } });
  expect((await tail.exited).code).toBe(0);

  // With no engine left, pods of the command's own read the volumes.
  expect((await state("dump", reader)).stderr).toContain("no pod could be made");
  const stopped = await sluice(["state", "dump", "rooms", "-n", namespace.name]);
  expect(stopped.code, stopped.stderr).toBe(0);
  expect(jsonLines(stopped.stdout).sort(inOrder)).toEqual(jsonLines(dumped.stdout).sort(inOrder));
  await eventually(async () =>
    expect(await namespace.kubectl(["get", "pods", "-o", "name"])).toBe(""),
  );
});
