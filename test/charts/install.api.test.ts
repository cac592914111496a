import { execFile } from "node:child_process";
import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { startOperator, useApiServer } from "../rig/api-server.ts";
import { CHART, chartFile, helmPath, helmWith } from "../support/chart.ts";
import { configMap, streamDeployment } from "../support/manifests.ts";
import { scratch } from "../support/scratch.ts";

const api = useApiServer();

// Helm takes over no CRD that it did not install.
beforeAll(() => api.kubectl(["delete", "crd", "streamdeployments.sluice.dev"]));

const pipeline = { sources: [{ generator: {} }], sinks: [{ console: {} }] };

const release = () => ["sluice", "--namespace=sluice-system", `--kubeconfig=${api.kubeconfig}`];

const uninstall = async () => promisify(execFile)(await helmPath(), ["uninstall", ...release()]);

async function install(values = {}, chart = CHART) {
  await helmWith(values, ["upgrade", "--install", "--create-namespace", ...release(), chart]);
  await api.kubectl(["wait", "--for=condition=Established", "crd/streamdeployments.sluice.dev"]);
}

const get = async (namespace, object) =>
  JSON.parse(await api.kubectl(["-n", namespace, "get", object, "-o", "json"]));

const apply = (namespace, object) => api.kubectl(["-n", namespace, "apply", "-f", "-"], object);

const may = (question) =>
  api
    .kubectl([
      "auth",
      "can-i",
      "--as=system:serviceaccount:sluice-system:sluice",
      ...question.split(" "),
    ])
    .then(
      () => true,
      (error) => (error.stdout.startsWith("no") ? false : Promise.reject(error)),
    );

test("an upgrade brings the CRD's new fields, and an uninstall keeps the resources", async () => {
  const older = scratch();
  cpSync(CHART, older, { recursive: true });
  const crd = chartFile("files/crd.yaml");
  delete crd.spec.versions[0].schema.openAPIV3Schema.properties.spec.properties.podAnnotations;
  writeFileSync(join(older, "files/crd.yaml"), JSON.stringify(crd));
  const namespace = await api.namespace();
  const annotated = streamDeployment("rooms", { pipeline, podAnnotations: { team: "data" } });

  await install({}, older);
  await apply(namespace, streamDeployment("rooms", { pipeline }));
  const { uid } = (await get(namespace, "sd/rooms")).metadata;
  await expect(apply(namespace, annotated)).rejects.toThrow('unknown field "spec.podAnnotations"');

  await install();
  await expect.poll(() => apply(namespace, annotated)).toContain("configured");

  await uninstall();
  expect(
    await api.kubectl(["get", "deployments,clusterrolebindings,rolebindings", "-A"]),
  ).not.toMatch("sluice");
  expect(await get(namespace, "sd/rooms")).toMatchObject({
    metadata: { uid },
    spec: annotated.spec,
  });
});

test("cluster-wide, the operator may not change Secrets, roles or a resource's existence", async () => {
  await install();
  onTestFinished(uninstall);
  await expect.poll(() => may("watch secrets -A")).toBe(true);
  for (const question of [
    "patch secrets -A",
    "create rolebindings -A",
    "create pods -A",
    "create pods --subresource=exec -A",
    "delete streamdeployments -A",
    "get nodes",
    "update leases/other -n sluice-system",
  ]) {
    expect(await may(question), question).toBe(false);
  }
});

test("with watchNamespaces, the operator does its work with Roles alone", async () => {
  const [first, second, other] = [
    await api.namespace(),
    await api.namespace(),
    await api.namespace(),
  ];
  await install({
    watchNamespaces: [first, second],
    publicDomain: "apps.example.com",
    ingressClassName: "internal",
    requireFilter: true,
    settleTime: "10ms",
  });
  onTestFinished(uninstall);
  expect(await api.kubectl(["get", "clusterrolebindings"])).not.toMatch("sluice");
  expect(await may(`get secrets -n ${other}`)).toBe(false);
  expect(await may("get secrets -n sluice-system")).toBe(false);

  // What the pod would run, as its service account.
  const { spec } = (await get("sluice-system", "deployment/sluice")).spec.template;
  const token = await api.kubectl([
    "-n",
    "sluice-system",
    "create",
    "token",
    spec.serviceAccountName,
  ]);
  const operator = await startOperator(
    { kubeconfig: api.kubeconfigFor({ user: { token: token.trim() } }) },
    [...spec.containers[0].args.slice(1), "--metrics-port=0"],
  );

  for (const namespace of [other, first, second]) {
    await api.kubectl([
      "-n",
      namespace,
      "create",
      "secret",
      "generic",
      "login",
      "--from-literal=A=b",
    ]);
    const rooms = streamDeployment("rooms", {
      service: "rooms",
      pipeline,
      envFrom: [{ secretRef: { name: "login" } }],
      network: { ports: [{ port: 80 }] },
      publicAccess: { enabled: true, urlPrefix: namespace },
    });
    const items = [
      configMap("release-filter", { a: 'rooms: [{type: versionBelow, key: version, value: "2"}]' }),
      configMap("containerversions", { rooms: "example.com/rooms:1.0" }),
      rooms,
    ];
    await apply(namespace, { apiVersion: "v1", kind: "List", items });
  }
  for (const namespace of [first, second]) {
    await expect.poll(() => get(namespace, "statefulset/rooms")).toBeDefined();
    await expect
      .poll(() => get(namespace, "ingress/rooms"))
      .toMatchObject({
        spec: { ingressClassName: "internal", rules: [{ host: `${namespace}.apps.example.com` }] },
      });
    await expect
      .poll(() => get(namespace, "sd/rooms"))
      .toMatchObject({ status: { observedGeneration: 1 } });
  }
  expect((await get(other, "statefulsets")).items).toEqual([]);
  expect(await operator.metric("sluice_api_requests_total", { code: "403" })).toBeUndefined();
});

// Last, since it leaves the CRD with another release.
test("a release of another name can take over the CRD", async () => {
  await install();
  await uninstall();
  const other = ["install", "other", CHART, `--kubeconfig=${api.kubeconfig}`];
  await expect(helmWith({}, other)).rejects.toThrow("invalid ownership metadata");
  expect(await helmWith({}, [...other, "--take-ownership"])).toContain("STATUS: deployed");
});
