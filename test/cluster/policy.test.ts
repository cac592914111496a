// Cluster filters, with Kubernetes' own roles and controllers, and pods that run.
import { expect, test } from "vitest";
import {
  eventually,
  freshNamespace,
  inNamespace,
  type Namespace,
  OPERATOR_NAMESPACE,
  sluiceImage,
} from "../support/cluster.ts";
import { configMap, streamDeployment } from "../support/manifests.ts";

const GUARDED = "A cluster filter selects this namespace";

async function clusterFilter(context, selected: Namespace, rule: object) {
  const home = inNamespace(OPERATOR_NAMESPACE);
  const metadata = {
    labels: { "sluice.dev/release-filter": "true" },
    annotations: {
      "sluice.dev/namespace-selector": `kubernetes.io/metadata.name=${selected.name}`,
    },
  };
  context.onTestFinished(() => home.kubectl(["delete", "configmap", selected.name]));
  await home.apply(configMap(selected.name, { rules: JSON.stringify({ "*": [rule] }) }, metadata));
  const labels = { "sluice.dev/guarded": "true" };
  await selected.until(`namespace/${selected.name}`, { metadata: { labels } });
}

const chart = (tag: string) => configMap("containerversions", { app: sluiceImage(tag) });

const app = (spec = {}) =>
  streamDeployment("app", {
    service: "app",
    pipeline: { sources: [{ generator: { rate: 5 } }], sinks: [{ console: {} }] },
    rollout: { probation: { duration: "2s" } },
    ...spec,
  });

const imagesIn = async (ns: Namespace) =>
  (await ns.list("pods")).flatMap(({ spec }) => spec.containers.map(({ image }) => image));

test.concurrent("neither edit nor admin gets a forbidden release into a pod", async (context) => {
  const ns = await freshNamespace(context);
  await clusterFilter(context, ns, { type: "versionBelow", key: "version", value: "2.0.0" });
  await ns.apply(chart("1.0.0"), app({ state: { enabled: false } }));
  await ns.condition("app", "Ready");
  const [pod] = await ns.list("pods", "app");
  const forbidden = sluiceImage("2.0.0");

  for (const role of ["edit", "admin"]) {
    await ns.kubectl(["create", "rolebinding", role, "--clusterrole", role, "--user", role]);
    const as = (line: string, input?: object) =>
      ns.kubectl(["--as", role, ...line.split(" ")], input && JSON.stringify(input));
    await eventually(() => as("apply -f -", chart("2.0.0")));
    await as("apply -f -", streamDeployment(role, { image: forbidden }));
    const beside = [
      { containers: [{ name: "beside", image: forbidden }] },
      { volumes: [{ name: "beside", image: { reference: forbidden } }] },
    ];
    const podTemplate = { spec: beside[role === "edit" ? 0 : 1] };
    await as(
      "apply -f -",
      streamDeployment(`${role}-beside`, { image: sluiceImage(), podTemplate }),
    );
    const refusals = {
      "delete configmap containerversions-accepted": GUARDED,
      "delete configmap --selector sluice.dev/revision": GUARDED,
      [`set image deployment/app main=${forbidden}`]: GUARDED,
      [`set image replicaset --all main=${forbidden}`]: GUARDED,
      [`set image pod/${pod.metadata.name} main=${forbidden}`]: GUARDED,
      [`run twin --image ${forbidden} --labels sluice.dev/deployment=app`]: GUARDED,
      [`debug ${pod.metadata.name} --image ${forbidden}`]: "forbidden",
      'patch sd app --subresource status --type merge -p {"status":{"rollout":null}}': "forbidden",
      [`label namespace ${ns.name} sluice.dev/guarded-`]: "forbidden",
    };
    for (const [line, words] of Object.entries(refusals)) {
      await expect(as(line), line).rejects.toThrow(words);
    }
    await ns.condition(role, "ReleaseAccepted", { reason: "Rejected" });
    await ns.condition(`${role}-beside`, "ReleaseAccepted", { reason: "Rejected" });
  }
  await ns.condition("app", "ReleaseAccepted", { reason: "Rejected" });
  expect(await imagesIn(ns)).toEqual([sluiceImage("1.0.0")]);

  // The garbage collector is exempt.
  await ns.kubectl(["--as", "edit", "delete", "sd", "app"]);
  await ns.gone(`configmap/app-${pod.metadata.labels["sluice.dev/revision"]}`);
});

test.concurrent("a release travels on one commit, unless it fails probation", async (context) => {
  const all = await Promise.all([1, 2, 3].map(() => freshNamespace(context)));
  const [dev, staging, production] = all;
  await Promise.all(all.map((ns) => ns.apply(chart("1.0.0"), app())));
  const proven = (ns: Namespace, tag: string) =>
    ns.until("sd/app", { status: { rollout: { healthyImage: sluiceImage(tag) } } });
  await Promise.all(all.map((ns) => proven(ns, "1.0.0")));
  await clusterFilter(context, staging, { type: "provenIn", namespace: dev.name, value: "1s" });
  await clusterFilter(context, production, {
    type: "provenIn",
    namespace: staging.name,
    value: "1s",
  });

  await Promise.all(all.map((ns) => ns.apply(chart("1.1.0"))));
  const since = async (ns: Namespace) => (await proven(ns, "1.1.0")).status.rollout.healthySince;
  const times = await Promise.all(all.map(since));
  const [pod] = await production.list("pods", "app");
  expect(Date.parse(pod.metadata.creationTimestamp)).toBeGreaterThan(Date.parse(times[1]));
  expect(times).toEqual(times.toSorted());

  // The next release meets records in staging on which it fails.
  const steps = [{ set: { lost: "value.missing" } }];
  const rollout = { probation: { duration: "10m" } };
  await staging.patch("sd/app", { spec: { rollout } });
  await Promise.all(all.map((ns) => ns.apply(chart("1.2.0"))));
  await staging.until("sd/app", { status: { image: sluiceImage("1.2.0") } });
  const failing = { steps, onError: "deadLetter", deadLetter: { console: {} } };
  await staging.patch("sd/app", { spec: { pipeline: failing } });
  await production.condition("app", "ReleaseAccepted", {
    message: expect.stringContaining("app was rolled back"),
  });
  expect(await imagesIn(production)).toEqual([sluiceImage("1.1.0")]);
});
