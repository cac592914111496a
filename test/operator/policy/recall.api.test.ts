import { Readable } from "node:stream";
import { beforeAll, expect, test } from "vitest";
import { Deployments } from "../../../operator/kube/index.ts";
import { StreamDeployments } from "../../../operator/stream-deployments.ts";
import { recall, useCluster } from "./scene.ts";

const cluster = useCluster();
beforeAll(() => cluster.install());

const rollout = { progressDeadline: "10m" };

test("no rollback returns to a recalled release, and a named image goes back too", async () => {
  const operator = await cluster.operator();
  const one = await cluster.namespace({ tier: "back" });
  for (const image of ["app:1.0.0", "app:1.1.0"]) {
    await one.offer(image);
    await one.deploy({ service: "app", rollout });
    await one.deploy({ image }, "named");
    for (const name of ["app", "named"]) {
      await one.runs(image, name);
      await one.becomeReady(name);
    }
  }
  await cluster.clusterFilter("tier=back", { "*": [recall("1.1.0")] });
  for (const name of ["app", "named"]) await one.runs("app:1.0.0", name);
  await one.becomeReady("named");

  const recalled = (deployment) => operator.metric("sluice_deployment_recalled", { deployment });
  await one.offer("app:1.2.0");
  await one.runs("app:1.2.0");
  await one.deploy({ service: "app", rollout: { progressDeadline: "1s" } });
  await expect
    .poll(async () => (await one.condition("Stalled"))?.message)
    .toMatch("not rolled back, as app:1.1.0 is recalled");
  expect(await one.image()).toBe("app:1.2.0");
  await expect.poll(() => Promise.all(["app", "named"].map(recalled))).toEqual([1, undefined]);
  await one.becomeReady();
  await expect.poll(() => recalled("app")).toBeUndefined();
});

test("if the earlier release cannot start, the recalled one stays, and the alert's metric says so", async () => {
  const operator = await cluster.operator();
  const one = await cluster.namespace({ tier: "stuck" });
  for (const image of ["app:1.0.0", "app:1.1.0"]) {
    await one.offer(image);
    await one.deploy({ service: "app", rollout });
    await one.runs(image);
    await one.becomeReady();
  }
  await cluster.clusterFilter("tier=stuck", { "*": [recall("1.1.0")] });
  await one.runs("app:1.0.0");
  await one.deploy({ service: "app", rollout: { progressDeadline: "1s" } });
  await one.runs("app:1.1.0");
  await one.becomeReady();
  await expect.poll(() => one.condition("Stalled")).toMatchObject({ reason: "RolledBack" });
  expect(await one.condition("ReleaseAccepted")).toMatchObject({ reason: "Recalled" });
  await expect
    .poll(() =>
      operator.metric("sluice_deployment_recalled", {
        deployment: "app",
        namespace: one.namespace,
      }),
    )
    .toBe(1);
  expect(await one.image()).toBe("app:1.1.0");
});

test("with no earlier release, what runs stays, nothing new gets it, and the status says so", async () => {
  await cluster.operator();
  const one = await cluster.namespace({ tier: "first" });
  await one.offer("app:1.1.0");
  await one.deploy();
  await one.runs("app:1.1.0");
  await one.becomeReady();
  await cluster.clusterFilter("tier=first", { "*": [recall("1.1.0")] });
  await expect
    .poll(() => one.condition("ReleaseAccepted"))
    .toMatchObject({ reason: "Recalled", message: expect.stringContaining("no earlier release") });
  await one.deploy({ service: "app" }, "new");
  await expect
    .poll(() => one.condition("Stalled", "new"))
    .toMatchObject({ reason: "NoAcceptedRelease" });
  expect([await one.image(), await one.image("new")]).toEqual(["app:1.1.0", undefined]);
});

test("after a rollback, going back to the release that runs is no downgrade", async () => {
  await cluster.operator();
  const one = await cluster.namespace();
  await one.filter({ "*": [{ type: "noDowngrade" }] });
  await one.offer("app:1.1.0");
  await one.deploy();
  await one.runs("app:1.1.0");
  await one.becomeReady();
  await one.offer("app:2.0.0");
  await one.runs("app:2.0.0");
  await one.deploy({ service: "app", rollout: { progressDeadline: "1s" } });
  await expect.poll(() => one.condition("Stalled")).toMatchObject({ reason: "RolledBack" });
  await one.becomeReady();

  await one.offer("app:1.0.0");
  await one.waits({ name: "app:1.0.0", cause: "noDowngrade" });
  await one.offer("app:1.1.0");
  await expect.poll(() => one.condition("Ready")).toMatchObject({ status: "True" });
  expect((await one.get(StreamDeployments, "app")).status.rollout.failure).toBeUndefined();
});

test("one recall takes a release out of 100 namespaces, though the operator is killed half way", async () => {
  const operator = await cluster.operator();
  const all = Array.from({ length: 100 }, (_, index) => cluster.view(`many-${index}`));
  // A hundred requests at once would time out on a busy machine.
  const inEach = (act) => Readable.from(all).map(act, { concurrency: 4 }).toArray();
  await inEach(({ namespace }) => cluster.namespace({ tier: "many" }, namespace));
  const count = async (image: string) =>
    (await cluster.api.client.list(Deployments, { labels: { "sluice.dev/deployment": "many" } }))
      .map(({ spec }) => spec.template.spec.containers[0].image)
      .filter((one) => one === image).length;
  const until = (image: string) => expect.poll(() => count(image), { timeout: 180_000 }).toBe(100);
  await inEach((one) => one.deploy({ service: "app" }, "many"));
  for (const image of ["app:1.0.0", "app:1.1.0"]) {
    await inEach((one) => one.offer(image));
    await until(image);
  }

  // The operator logs each Event as it makes it, so its output says how far it is.
  const start = operator.output.stdout.length;
  operator.child.stdout.on("data", () => {
    const logged = operator.output.stdout.slice(start).match(/"namespace":"many-\d+"(?=.*recall)/g);
    if (new Set(logged).size >= 40) operator.child.kill("SIGKILL");
  });
  await cluster.clusterFilter("tier=many", { "*": [recall("1.1.0")] });
  await operator.exited;
  const entries = await inEach((one) => one.entry());
  const accepted = new Set(entries.map((entry) => entry.accepted.release.image));
  expect(accepted).toEqual(new Set(["app:1.0.0", "app:1.1.0"]));

  await cluster.operator();
  await until("app:1.0.0");
}, 400_000);
