import { expect, test } from "vitest";
import { below, chartOf, filterOf } from "../../filters/environment.ts";
import { kubeletOf } from "../../operator/engines/kubelet.ts";
import { kill, scene } from "../../operator/gate/scene.ts";
import { pipeline } from "../../operator/streams/environment.ts";
import { useApiServer } from "../../rig/api-server.ts";
import { startFaultProxy } from "../../rig/fault-proxy.ts";
import { streamDeployment, yamlOf } from "../../support/manifests.ts";
import { startSluice } from "../../support/sluice.ts";

const api = useApiServer();
const specOf = (duration = "1s") => ({
  service: "app",
  pipeline,
  rollout: { probation: { duration } },
});

/** A namespace in which `rooms` runs `app:1`. */
async function running() {
  const here = await scene(api);
  const kubelet = await kubeletOf(api, here.namespace);
  const start = (args: string[], input?: string, { kubeconfig } = api) =>
    startSluice(["wait", "-n", here.namespace, ...args], {
      env: { KUBECONFIG: kubeconfig },
      input,
    });
  const wait = (...args: string[]) => start(args).exited;
  await here.filter({ app: [below("2")] });
  await here.chart({ app: "app:1" });
  await here.deploy("rooms", specOf());
  const operator = await here.operator();
  await kubelet.run("app:1");
  expect(await wait()).toMatchObject({ code: 0, stderr: "" });
  return { here, kubelet, operator, start, wait };
}

const prints = ({ output }, text: string) => expect.poll(() => output.stdout).toContain(text);

test("it waits from before a commit is applied until probation ends, and through an outage", async () => {
  const { here, kubelet, start } = await running();
  const proxy = await startFaultProxy(api);
  const commit = yamlOf(chartOf({ app: "app:1.1" }), filterOf({ app: [below("2")] }));
  const waiting = start(["-f", "-"], commit, proxy);
  await prints(waiting, "configmap/containerversions: waiting: it differs from its manifest");
  proxy.inject(() => ({ code: 503 }));
  await expect.poll(() => waiting.output.stderr).toContain("warning:");
  proxy.inject();

  await here.deploy("rooms", specOf("1h"));
  await here.chart({ app: "app:1.1" });
  await kubelet.run("app:1.1");
  await prints(waiting, "is on probation");
  await here.deploy("rooms", specOf());
  const { code, stdout } = await waiting.exited;
  expect([code, stdout]).toEqual([
    0,
    expect.stringMatching(/rooms: ready: revision \w+ is ready\n$/),
  ]);
  expect(proxy.writes()).toEqual([]);
});

test("a rollback is 1, and what mends it is not failed on the stale status", async () => {
  const { here, kubelet, operator, start, wait } = await running();
  await here.deploy("rooms", specOf("1h"));
  await here.chart({ app: "app:1.1" });
  await kubelet.run("app:1.1");
  await kubelet.failProbation();
  expect(await wait("rooms")).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/rooms: failed: .*was rolled back/),
    stderr: "error: streamdeployment/rooms failed\n",
  });
  await kubelet.run("app:1");

  await kill(operator);
  await here.chart({ app: "app:1" });
  const timedOut = {
    code: 4,
    stderr: "error: timed out waiting for configmap/containerversions\n",
  };
  expect(await wait("rooms", "--timeout=0s")).toMatchObject(timedOut);

  // The gate has decided, but the chart is acknowledged only once the status has been written.
  const proxy = await startFaultProxy(api);
  proxy.inject(({ path }) => (path.endsWith("/status") ? { code: 503 } : undefined));
  await here.operator([], proxy);
  await here.untilAccepted("app", "app:1");
  expect(await wait("rooms", "--timeout=1s")).toMatchObject(timedOut);
  const waiting = start(["rooms"]);
  proxy.inject();
  expect(await waiting.exited).toMatchObject({ code: 0 });
});

test("a held release is 3, a mistake is 1, and bad input is 2", async () => {
  const { here, start, wait } = await running();
  const ended = (code: number, text: RegExp) => ({ code, stdout: expect.stringMatching(text) });
  await here.chart({ app: "app:2", other: "other:1" });
  expect(await wait("rooms")).toMatchObject(ended(3, /rooms: held: app:2 is rejected: version/));
  await here.deploy("pinned", { image: "app:3" });
  expect(await wait("pinned")).toMatchObject(ended(3, /pinned: held: app:3 is rejected/));

  const absent = yamlOf(streamDeployment("later", specOf()));
  expect(await start(["-f", "-", "--timeout=0s"], absent).exited).toMatchObject(
    ended(4, /later: waiting: it is not in the cluster yet/),
  );
  await here.deploy("typo", { service: "ap" });
  expect(await wait("typo")).toMatchObject(ended(1, /typo: failed: .*did you mean "app"/));
  await here.filter("app: [{type: below}]");
  expect(await wait()).toMatchObject(ended(1, /release-filter: failed: .*line 1: type "below"/));
  expect(await wait("rooms")).toMatchObject(ended(1, /rooms: failed: .*a filter is invalid/));

  expect(await wait("roms")).toMatchObject({ code: 1, stderr: expect.stringContaining('"roms"') });
  expect(await wait("rooms", "-f", "x")).toMatchObject({ code: 2 });
  expect(await start(["-f", "-"], "kind: [").exited).toMatchObject({ code: 2 });
});
