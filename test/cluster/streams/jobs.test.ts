import { expect, test } from "vitest";
import { busyboxImage, eventually, freshNamespace, type Namespace } from "../../support/cluster.ts";
import { streamDeployment } from "../../support/manifests.ts";
import { deploy, podIds } from "./pods.ts";

const job = (script: string) => ({
  deploymentType: "Job",
  image: busyboxImage(),
  command: ["sh", "-ec", script],
  state: {},
});

/** Waits for a running pod that is not one of `former`. */
const nextPod = (ns: Namespace, ...former: string[]) =>
  eventually(async () => {
    const running = (await ns.list("pods", "app")).filter(
      ({ metadata, status }) => status.phase === "Running" && !former.includes(metadata.name),
    );
    expect(running).toHaveLength(1);
    return running[0].metadata.name;
  });

test.concurrent(
  "a changed Job runs again from its state, a deleted one does not",
  async (context) => {
    const ns = await freshNamespace(context);
    const noting = (word: string) => job(`echo ${word} >>/app/state/log; cat /app/state/log`);
    expect((await deploy(ns, noting("one"))).status.phase).toBe("Completed");
    await ns.kubectl(["delete", "job/app"]);
    await deploy(ns, { ...noting("one"), state: { size: "2Gi" } });
    expect(await ns.list("jobs")).toEqual([]);

    await deploy(ns, noting("two"));
    await deploy(ns, noting("one"));
    expect(await ns.kubectl(["logs", "job/app"])).toBe("one\ntwo\none\n");
  },
);

test.concurrent("a drained or stopped pod costs a Job no retry", async (context) => {
  const ns = await freshNamespace(context);
  const script = "trap 'exit 1' TERM; until [ -e /app/state/done ]; do sleep 1; done";
  await ns.apply(streamDeployment("app", job(script)));
  await ns.condition("app", "Reconciling", { reason: "JobRunning" });
  const first = await nextPod(ns);

  const eviction = { apiVersion: "policy/v1", kind: "Eviction", metadata: { name: first } };
  const path = `/api/v1/namespaces/${ns.name}/pods/${first}/eviction`;
  await ns.kubectl(["create", "--raw", path, "-f", "-"], JSON.stringify(eviction));
  const second = await nextPod(ns, first);
  await ns.patch("sd/app", { spec: { desiredStatus: "Stopped" } });
  await ns.condition("app", "Ready", { reason: "Stopped" });
  await eventually(async () => expect(await podIds(ns)).toEqual([]));
  await ns.patch("sd/app", { spec: { desiredStatus: "Running" } });

  await ns.shell(await nextPod(ns, first, second), "touch /app/state/done");
  await ns.condition("app", "Ready", { reason: "Completed" });
  expect((await ns.get("job/app")).status.failed).toBeUndefined();
});

test.concurrent("a Job whose engine finds its pipeline invalid fails at once", async (context) => {
  const ns = await freshNamespace(context);
  const pipeline = { sources: [{ file: { path: "${UNSET}" } }], sinks: [{ console: {} }] };
  await ns.apply(streamDeployment("app", { deploymentType: "Job", pipeline }));
  const message = expect.stringMatching(/exited with code 2: .*UNSET/s);
  const { status } = await ns.condition("app", "Stalled", { reason: "JobFailed", message });
  expect(status.phase).toBe("Failed");
  expect(await podIds(ns)).toHaveLength(1);
});
