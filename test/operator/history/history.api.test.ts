import { expect, test } from "vitest";
import { Deployments } from "../../../operator/kube/index.ts";
import { below } from "../../filters/environment.ts";
import { startOperator, useApiServer } from "../../rig/api-server.ts";
import { startFaultProxy } from "../../rig/fault-proxy.ts";
import { sluice } from "../../support/sluice.ts";
import { kill, scene } from "../gate/scene.ts";
import { entriesIn } from "./recorded.ts";
import { startWebhook } from "./webhook.ts";

const api = useApiServer();
const HISTORY = "sluice-history";

const isHistoryWrite = ({ method, path }) => method === "PUT" && path.endsWith(`/${HISTORY}`);

async function withHistory() {
  const here = await scene(api);
  const entries = () => entriesIn(api.client, here.namespace);
  const told = async () =>
    (await entries()).map(({ type, release }) => [type, release].join(" ").trim());
  const history = (...args: string[]) =>
    sluice(["history", "-n", here.namespace, ...args], { env: { KUBECONFIG: api.kubeconfig } });
  return { ...here, entries, told, history };
}

test("no entry is lost or repeated when the operator is killed around a write", async () => {
  const here = await withHistory();
  const proxy = await startFaultProxy(api);
  await here.filter({ app: [below("4")] });
  await here.chart({ app: "app:1" });
  let operator = await here.operator([], proxy);
  const story = ["filterAdded", "offered app:1", "accepted app:1"];
  await expect.poll(here.told).toEqual(story);

  // It dies between the record and the history, and finds another release and no filter.
  proxy.inject((request) => (isHistoryWrite(request) ? "silence" : undefined));
  await here.chart({ app: "app:2" });
  await here.untilAccepted("app", "app:2");
  await kill(operator);
  await here.remove("release-filter");
  await here.chart({ app: "app:3" });
  proxy.inject();
  operator = await here.operator(["--settle-time=0s"], proxy);
  story.push("offered app:2", "accepted app:2", "filterRemoved", "offered app:3", "accepted app:3");
  await expect.poll(here.told).toEqual(story);
  const accepted = (await here.entries()).filter(({ type }) => type === "accepted");
  expect(accepted.map(({ filters }) => filters.length)).toEqual([1, 1, 0]);
  await expect
    .poll(() => here.events(HISTORY))
    .toEqual([expect.stringMatching(/^FilterRemoved filter removed: release-filter/)]);

  // Its write arrives, and it dies without knowing that.
  proxy.inject((request) => (isHistoryWrite(request) ? "lost answer" : undefined));
  await here.chart({ app: "app:4" });
  story.push("offered app:4", "accepted app:4");
  await expect.poll(here.told).toEqual(story);
  await expect.poll(here.annotations).toMatchObject({ "sluice.dev/judged": "[app]\napp:4\n" });
  await kill(operator);
  proxy.inject();
  proxy.requests.length = 0;
  operator = await here.operator([], proxy);
  for (const controller of ["gate", "history"]) {
    await expect
      .poll(() => operator.metric("sluice_reconcile_total", { controller }))
      .toBeGreaterThan(0);
  }
  expect(proxy.writes()).toEqual([]);
  expect(await here.told()).toEqual(story);
});

test("sluice history tells how a release came to run", async () => {
  const here = await withHistory();
  expect((await here.history()).stderr).toContain("No history in the namespace");
  await here.filter({ app: [below("2")] });
  await here.chart({ app: "example.com/app:1", other: "other:1" });
  await here.deploy("rooms", { service: "app" });
  await here.operator();
  const workload = async () =>
    (await api.client.list(Deployments, { namespace: here.namespace }))[0];
  await expect.poll(workload).toBeDefined();
  const { metadata } = await workload();
  const counts = { replicas: 1, readyReplicas: 1, updatedReplicas: 1, availableReplicas: 1 };
  const status = { ...counts, observedGeneration: metadata.generation };
  await api.client.patch(Deployments, metadata, { status }, { subresource: "status" });
  await expect.poll(here.told).toContain("proven example.com/app:1");
  await here.chart({ app: "example.com/app:2", other: "other:1" });
  await expect.poll(here.told).toContain("rejected example.com/app:2");

  const lines = (await here.history("app")).stdout.trimEnd().split("\n");
  expect(lines.map((line) => line.split(/ {3,}/).slice(1))).toEqual([
    ["SERVICE", "DEPLOYMENT", "WHAT", "RELEASE", "DETAIL"],
    ["app", "-", "offered", "app:1"],
    ["app", "-", "accepted", "app:1", expect.stringMatching(/^under release-filter \(\w{12}\)$/)],
    ["app", "rooms", "running", "app:1"],
    ["app", "rooms", "proven", "app:1"],
    ["app", "-", "offered", "app:2"],
    ["app", "-", "rejected", "app:2", expect.stringMatching(/^rule versionBelow: /)],
  ]);
  const { entries } = JSON.parse((await here.history("-o", "json")).stdout);
  expect(entries.at(-1)).toMatchObject({ namespace: here.namespace, rule: below("2") });
  expect((await here.history("othr")).stderr).toContain('Did you mean "other"?');
});

test("a history that cannot be read is left alone, and holds up no release", async () => {
  const here = await withHistory();
  await here.apply({ metadata: { name: HISTORY }, data: { formatVersion: "2" } });
  await here.chart({ app: "app:1" });
  const operator = await here.operator();
  await here.untilAccepted("app", "app:1");
  await expect.poll(() => operator.metric("sluice_history_stalled")).toBe(1);
  expect((await here.read(HISTORY)).data).toEqual({ formatVersion: "2" });
  const { code, stderr } = await here.history();
  expect([code, stderr]).toEqual([1, expect.stringContaining("upgrade Sluice")]);
});

test("the webhook gets every entry in order, after an outage and a kill", async () => {
  const here = await withHistory();
  const hook = await startWebhook();
  const args = ["--namespace", here.namespace, "--settle-time=0s", "--log-level=debug"];
  const start = (...more: string[]) =>
    startOperator(api, [...args, ...more], undefined, { SLUICE_WEBHOOK_URL: hook.url });
  const taken = () => hook.taken.map(({ type, data }) => `${type} ${data.release}`);

  hook.answer = "silence";
  await here.chart({ app: "app:1" });
  const first = await start("--notify=cloudevents");
  await expect.poll(() => hook.requests.length).toBeGreaterThan(0);
  await here.chart({ app: "app:2" });
  await expect.poll(here.told).toContain("accepted app:2");
  await kill(first);

  hook.answer = 503;
  const second = await start("--notify=cloudevents");
  const counted = (result) => second.metric("sluice_notifications_total", { result });
  await expect.poll(() => counted("failed")).toBeGreaterThan(0);
  expect(await second.metric("sluice_notifications_pending")).toBe(4);
  hook.answer = 200;
  await expect.poll(async () => (await here.read(HISTORY)).data.notified).toBe("4");
  expect(taken()).toEqual(
    ["offered app:1", "accepted app:1", "offered app:2", "accepted app:2"].map(
      (entry) => `dev.sluice.${entry}`,
    ),
  );
  expect(hook.taken[0].id).toBe(hook.requests[0].body.id);
  expect(await counted("delivered")).toBe(4);
  expect(JSON.stringify([second.output, await second.metrics()])).not.toContain("s3cret");
  await kill(second);

  await here.chart({ app: "app:3" });
  await start("--notify=slack", "--notify-types=accepted");
  await expect.poll(async () => (await here.read(HISTORY)).data.notified).toBe("6");
  expect(hook.taken.slice(4)).toMatchObject([
    { text: `[${here.namespace}] app: app:3 is accepted under no filter` },
  ]);
});
