// These replace the operator that all cluster tests share, so they run after the others.
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { readEntries } from "../../operator/history/format.ts";
import { buildRelease } from "../promises/release/build.ts";
import { startOperator } from "../rig/api-server.ts";
import { CHART } from "../support/chart.ts";
import {
  eventually,
  freshNamespace,
  helm,
  inNamespace,
  kubeconfig,
  kubectl,
  OPERATOR_NAMESPACE,
  sluiceImage,
} from "../support/cluster.ts";
import { configMap, printing, streamDeployment } from "../support/manifests.ts";
import { scratch } from "../support/scratch.ts";
import { idling } from "./streams/pods.ts";

const KINDS = "sd,configmaps,pvc,services,ingresses,statefulsets,pods";
const operator = inNamespace(OPERATOR_NAMESPACE);
const release = (...args) => helm([...args, "--namespace", OPERATOR_NAMESPACE]);

const pipeline = {
  sources: [{ name: "sensors", generator: { rate: 1 } }],
  sinks: [{ console: { format: "jsonl" } }],
};

/** Each object's version. Any write to one changes it, and so does the restart of a container. */
async function versions(namespace) {
  const objects = await namespace.list(KINDS);
  return objects.map(
    ({ kind, metadata }) => `${kind}/${metadata.name} ${metadata.resourceVersion}`,
  );
}

/** Waits until one of `replicas` operators, of `image`, leads and is through with its first pass. */
const leaderMetrics = (replicas, image) =>
  eventually(async () => {
    const pods = await operator.list("pods");
    expect(pods.map(({ spec }) => spec.containers[0].image)).toEqual(Array(replicas).fill(image));
    const path = (name) =>
      `/api/v1/namespaces/${OPERATOR_NAMESPACE}/pods/${name}:8080/proxy/metrics`;
    const all = await Promise.all(
      pods.map(({ metadata }) => kubectl(["get", "--raw", path(metadata.name)])),
    );
    const leaders = all.filter((text) => /^sluice_leader 1$/m.test(text));
    expect(leaders).toHaveLength(1);
    for (const controller of ["gate", "streams", "history"]) {
      expect(leaders[0]).toMatch(
        new RegExp(`^sluice_reconcile_total\\{controller="${controller}"\\} [1-9]`, "m"),
      );
    }
    // Three renewals of the Lease take longer than the gate's settle time.
    expect(leaders[0]).toMatch(
      /^sluice_api_requests_total\{method="PUT",code="200"\} ([4-9]|\d\d+)$/m,
    );
    return leaders[0];
  });

test("an upgrade, an uninstall and a new install leave running deployments untouched", async () => {
  const saved = await release("get", "values", "sluice", "--output", "json");
  const values = join(scratch({ "values.json": saved }), "values.json");
  const install = (...flags) =>
    release("upgrade", "--install", "sluice", CHART, "--values", values, "--wait", ...flags);
  onTestFinished(() => install());

  const namespace = await freshNamespace();
  await namespace.apply(
    configMap("containerversions", { followed: sluiceImage() }),
    streamDeployment("followed", { service: "followed", pipeline }),
    streamDeployment("unnamed", {
      pipeline,
      state: { retention: "Delete" },
      rollout: { probation: { duration: "1s" } },
      network: { ports: [{ port: 80, targetPort: 9090 }] },
      publicAccess: { enabled: true, urlPrefix: namespace.name },
    }),
  );
  await namespace.condition("followed", "Ready");
  await namespace.condition("unnamed", "Ready");
  await eventually(async () => {
    const entries = readEntries(await namespace.get("configmap/sluice-history"));
    expect(entries.filter(({ type }) => type === "proven")).toHaveLength(2);
  });
  // The operator's count of writes also covers what earlier tests left behind.
  await eventually(async () =>
    expect(await kubectl(["get", "namespaces"])).not.toMatch("Terminating"),
  );
  const settled = await versions(namespace);

  // A new image, which is also a new default engine image, and a second replica.
  await install("--set", "image.tag=1.2.0,replicas=2,podDisruptionBudget.enabled=true");
  const metrics = await leaderMetrics(2, sluiceImage("1.2.0"));
  expect(metrics).not.toMatch(/sluice_api_requests_total\{method="(POST|PATCH|DELETE)"/);
  expect(await versions(namespace)).toEqual(settled);
  await operator.until("poddisruptionbudget/sluice", { status: { disruptionsAllowed: 1 } });

  // The deployment that names no image takes the new default at its next rollout.
  await namespace.patch("sd/unnamed", { spec: { podLabels: { team: "data" } } });
  await namespace.until("sd/unnamed", {
    status: { phase: "Running", image: sluiceImage("1.2.0") },
  });
  await namespace.condition("unnamed", "Ready");
  // A rollout's last write removes the revision before it.
  await eventually(async () =>
    expect(await namespace.list("configmaps", "unnamed")).toHaveLength(1),
  );
  const rolled = await versions(namespace);

  await release("uninstall", "sluice", "--wait");
  await eventually(async () => expect(await operator.list("pods")).toEqual([]));
  expect(await versions(namespace)).toEqual(rolled);

  // The pods heal with no operator, and the next one takes them up as they are.
  await namespace.kubectl(["delete", "pod", "followed-0"]);
  const healed = await namespace.until("pod/followed-0", {
    status: { containerStatuses: [{ ready: true }] },
  });
  await install();
  await namespace.patch("sd/unnamed", { spec: { desiredStatus: "Stopped" } });
  await namespace.until("sd/unnamed", { status: { phase: "Stopped" } });
  await namespace.condition("followed", "Ready");
  expect((await namespace.get("pod/followed-0")).metadata.uid).toBe(healed.metadata.uid);
});

test("an upgrade from the released chart restarts no pod", async () => {
  const saved = await release("get", "values", "sluice", "--output", "json");
  const values = join(scratch({ "values.json": saved }), "values.json");
  const install = () => release("upgrade", "sluice", CHART, "--values", values, "--wait");
  onTestFinished(() => install());
  const namespace = await freshNamespace();

  // The cluster has no image of the release, so its operator runs here, with the chart's CRD.
  const command = await buildRelease();
  const chart = join(dirname(command), "../charts/sluice");
  await release(
    "upgrade",
    "sluice",
    chart,
    "--reset-values",
    "--set=image.repository=none,replicas=0",
  );
  await eventually(async () => expect(await operator.list("pods")).toEqual([]));
  const flags = [`--namespace=${namespace.name}`, `--engine-image=${sluiceImage()}`];
  const released = await startOperator({ kubeconfig: kubeconfig() }, flags, command);
  const labels = { "example.com/team": "plant" };
  const web = { ...idling(), replicas: 2, envFrom: [{ configMapRef: { name: "web-7d9f2hk4tb" } }] };
  await namespace.apply(
    configMap("web-7d9f2hk4tb", { MODE: "fast" }),
    streamDeployment("engine", { pipeline }, { labels }),
    streamDeployment("web", { ...web, network: { ports: [{ port: 80 }] } }, { labels }),
    streamDeployment("done", { deploymentType: "Job", pipeline: printing([{ a: 1 }]) }, { labels }),
  );
  for (const name of ["engine", "web", "done"]) await namespace.condition(name, "Ready");
  const running = async () =>
    (await namespace.list("statefulsets,deployments,jobs,pods")).map(
      ({ metadata, spec, status }) => [
        metadata.uid,
        spec,
        status.containerStatuses?.[0].restartCount,
      ],
    );
  const before = await running();
  released.child.kill();
  await released.exited;

  await install();
  await namespace.until("poddisruptionbudget/web", { status: { disruptionsAllowed: 1 } });
  await eventually(async () => {
    const children = await namespace.list("statefulsets,deployments,pods,pvc");
    expect(children).toMatchObject(children.map(() => ({ metadata: { labels } })));
  });
  for (const name of ["engine", "web", "done"]) await namespace.condition(name, "Ready");
  expect(await running()).toEqual(before);

  // The default requests come with the next revision.
  expect((await namespace.get("pod/engine-0")).status.qosClass).toBe("BestEffort");
  await namespace.patch("sd/engine", { spec: { podAnnotations: { note: "new" } } });
  await namespace.until("pod/engine-0", { status: { qosClass: "Burstable", phase: "Running" } });
});
