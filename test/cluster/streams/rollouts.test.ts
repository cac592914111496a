import { expect, test } from "vitest";
import { busyboxImage, eventually, freshNamespace } from "../../support/cluster.ts";
import { configMap, streamDeployment } from "../../support/manifests.ts";
import { deploy, eventsOf, idling, podIds, prints, secret } from "./pods.ts";

const fromSecret = [{ name: "WORD", valueFrom: { secretKeyRef: { name: "login", key: "word" } } }];

test.concurrent(
  "a changed field, Secret or ConfigMap rolls the pods; nothing else",
  async (context) => {
    const ns = await freshNamespace(context);
    const spec = {
      ...idling(),
      state: {},
      env: fromSecret,
      envFrom: [{ configMapRef: { name: "settings" } }],
    };
    await ns.apply(streamDeployment("app", spec), configMap("settings", { MODE: "slow" }));
    await ns.condition("app", "Reconciling", { reason: "ReferenceMissing" });
    await ns.apply(secret("login", { word: "one" }));
    await ns.condition("app", "Ready");
    const first = await podIds(ns);

    await ns.apply(secret("login", { word: "one", unused: "key" }));
    await ns.kubectl(["label", "sd/app", "configmap/settings", "team=data"]);
    const others = {
      network: { ports: [{ port: 80 }] },
      rollout: { progressDeadline: "5m" },
      args: [],
    };
    await deploy(ns, { ...spec, ...others });
    await ns.kubectl(["delete", "secret/login"]);
    await ns.condition("app", "Reconciling", { reason: "ReferenceMissing" });
    expect(await podIds(ns)).toEqual(first);

    const shows = (words: string) => prints(ns, "app-0", "echo $WORD $MODE", words);
    await ns.apply(secret("login", { word: "two" }));
    await shows("two slow");
    await ns.apply(configMap("settings", { MODE: "fast" }));
    await shows("two fast");
    await ns.patch("sd/app", { spec: { env: [{ name: "WORD", value: "three" }] } });
    await shows("three fast");
    await ns.patch("sd/app", { spec: { envFrom: null } });
    await shows("three");
  },
);

test.concurrent("a changed pipeline rolls a restricted engine pod", async (context) => {
  const ns = await freshNamespace(context, { restricted: true });
  const tagged = (tag: string) => ({
    pipeline: {
      sources: [{ generator: { rate: 2 } }],
      steps: [{ set: { tag: `"${tag}"` } }],
      sinks: [{ console: {} }, { file: { path: "out" } }],
    },
    rollout: { probation: { duration: "1s" } },
  });
  await deploy(ns, tagged("old"));
  await ns.shell("app-0", "touch /tmp/x && ! touch /x && test ! -e /var/run/secrets");
  // A pod is ready before it has processed anything.
  const printed = (count: number) =>
    eventually(async () => {
      const lines = (await ns.kubectl(["logs", "app-0"])).split("\n");
      const records = lines.filter((line) => line.includes("_value"));
      expect(records.length).toBeGreaterThanOrEqual(count);
      return JSON.parse(records[0])._value;
    });
  await printed(3);
  await deploy(ns, tagged("new"));
  expect(await printed(1)).toMatchObject({
    tag: "new",
    sequence: expect.toSatisfy((n) => n > 1),
  });
  await ns.shell("app-0", "test -s /app/state/sluice.db && grep -rq old /app/state/out");
  await eventually(async () => expect(await ns.list("configmaps", "app")).toHaveLength(1));
});

test.concurrent("a rejected image holds the template, and Ready says so", async (context) => {
  const ns = await freshNamespace(context);
  const rules = "app: [{type: exact, key: imagetag, value: '1'}]";
  await ns.apply(configMap("release-filter", { rules }));
  await deploy(ns, { ...idling(), state: {} });
  const [pod] = await podIds(ns);

  const next = { ...idling("touch /new"), image: busyboxImage("2") };
  await ns.apply(streamDeployment("app", { ...next, replicas: 2, state: { size: "2Gi" } }));
  await ns.condition("app", "ReleaseAccepted", { status: "False", reason: "Rejected" });
  const held = await ns.condition("app", "Ready", { status: "False", reason: "EditHeld" });
  expect(held.status).toMatchObject({ phase: "Degraded", readyReplicas: 2, image: busyboxImage() });
  expect(atob(held.metadata.annotations.rejectedServices)).toContain('{"app":{"type":"exact"');
  expect(await podIds(ns)).toContain(pod);
  await ns.shell("app-1", "test ! -e /new");
  await ns.until("pvc/state-app-0", { status: { capacity: { storage: "2Gi" } } });

  await ns.kubectl(["delete", "configmap/release-filter"]);
  await ns.until("sd/app", { status: { phase: "Running", image: busyboxImage("2") } });
});

test.concurrent.for([
  ["StatefulSet", { state: {} }],
  ["Deployment", {}],
])("a %s rolls back, and only a change tries again", async ([kind, state], context) => {
  const ns = await freshNamespace(context);
  await ns.apply(secret("login", { word: "wrong" }));
  const { status: healthy } = await deploy(ns, { ...idling(), ...state });

  // It lives long enough for Kubernetes to call it available, after every restart too.
  const crash = "sleep 8; echo 'wrong word' >/dev/termination-log; exit 3";
  const picky = idling(`[ $WORD = right ] || { ${crash}; }`);
  const spec = { ...picky, ...state, env: fromSecret };
  await ns.apply(streamDeployment("app", spec));
  // The deadline is cut short only once the cause shows, however slow the machine is.
  await ns.condition("app", "Ready", { reason: "Crashed" });
  await ns.patch("sd/app", { spec: { rollout: { progressDeadline: "1s" } } });
  const message = expect.stringContaining("exited with code 3: wrong word");
  const failed = await ns.condition("app", "Stalled", { reason: "RolledBack", message });
  expect(failed.spec).toMatchObject(spec);

  await ns.patch("sd/app", { spec: { replicas: 2, rollout: { progressDeadline: "10m" } } });
  await ns.until(`${kind}/app`, {
    status: { replicas: 2, updatedReplicas: 2, availableReplicas: 2 },
  });
  const { status } = await ns.condition("app", "Stalled", { reason: "RolledBack" });
  expect(status.rollout.revision).toBe(healthy.rollout.revision);

  await ns.apply(secret("login", { word: "right" }));
  await ns.condition("app", "Ready");
  await prints(ns, `${kind}/app`, "echo $WORD", "right");
  expect((await eventsOf(ns)).filter((reason) => reason === "RolledBack")).toHaveLength(1);
});

test.concurrent("a Service leads to the pods", async (context) => {
  const ns = await freshNamespace(context);
  const web = idling("echo $Quix__Deployment__Name >/tmp/index.html; httpd -p 8080 -h /tmp");
  await deploy(ns, { ...web, network: { ports: [{ port: 80, targetPort: 8080 }] } });
  const path = `/api/v1/namespaces/${ns.name}/services/app:80/proxy/`;
  await eventually(async () => expect(await ns.kubectl(["get", "--raw", path])).toBe("app\n"));
});
