// docs/guides/kustomize.md, with real Kustomize.
import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ConfigMaps, Namespaces, StatefulSets } from "../../operator/kube/index.ts";
import { StreamDeployments } from "../../operator/stream-deployments.ts";
import { startOperator, useApiServer } from "../rig/api-server.ts";
import { kustomize, objectsIn } from "../support/kustomize.ts";
import { configMap, streamDeployment, yamlOf } from "../support/manifests.ts";
import { fencedBlocks } from "../support/markdown.ts";
import { scratch } from "../support/scratch.ts";
import { ROOT, sluice } from "../support/sluice.ts";

const api = useApiServer();
const EXAMPLE = join(ROOT, "examples/gitops");
const ENVIRONMENTS = ["dev", "staging", "production"];
const pipeline = { sources: [{ generator: {} }], sinks: [{ console: {} }] };

/** Builds `overlay` over a base that has the component. */
function build(base: object, objects: object[], overlay: object) {
  const folder = scratch({
    "base/objects.yaml": yamlOf(...objects),
    "base/kustomization.yaml": yamlOf({
      components: ["../sluice"],
      resources: ["objects.yaml"],
      ...base,
    }),
    "overlay/kustomization.yaml": yamlOf({ resources: ["../base"], ...overlay }),
  });
  cpSync(join(ROOT, "deploy/kustomize"), join(folder, "sluice"), { recursive: true });
  return kustomize(join(folder, "overlay"));
}

test("the component gives Kustomize the images, the replicas and every name", async () => {
  const reading = () => ({
    env: [{ name: "A", valueFrom: { secretKeyRef: { name: "login", key: "A" } } }],
    envFrom: [{ configMapRef: { name: "settings" } }, { secretRef: { name: "login" } }],
  });
  const pod = () => ({
    serviceAccountName: "runner",
    imagePullSecrets: [{ name: "login" }],
    volumes: [
      { name: "a", configMap: { name: "settings" } },
      { name: "b", secret: { secretName: "login" } },
      { name: "c", projected: { sources: [{ secret: { name: "login" } }] } },
      { name: "d", persistentVolumeClaim: { claimName: "archive" } },
      { name: "e", image: { reference: "example.com/app:1" } },
    ],
  });
  const spec = {
    image: "example.com/app:1",
    ...reading(),
    ...pod(),
    publicAccess: { urlPrefix: "app", tls: { secretName: "login" } },
    podTemplate: {
      spec: {
        ...pod(),
        initContainers: [{ name: "first", image: "example.com/app:1", ...reading() }],
      },
    },
  };
  const repository = { url: "https://example.com/app.git", branch: "main", secretName: "login" };
  const text = await build(
    {
      configMapGenerator: [{ name: "settings", literals: ["B=1"] }],
      secretGenerator: [{ name: "login", literals: ["A=1"] }],
    },
    [
      streamDeployment("app", spec),
      {
        ...streamDeployment("mine", { owner: "me", repository, deployment: "app" }),
        kind: "DevSession",
      },
      { apiVersion: "v1", kind: "ServiceAccount", metadata: { name: "runner" } },
      { apiVersion: "v1", kind: "PersistentVolumeClaim", metadata: { name: "archive" } },
    ],
    {
      namePrefix: "a-",
      images: [{ name: "example.com/app", newTag: "2" }],
      replicas: [{ name: "app", count: 3 }],
    },
  );
  const built = Object.fromEntries(objectsIn(text).map((one) => [one.kind, one]));
  const expected = JSON.stringify(spec)
    .replaceAll("app:1", "app:2")
    .replaceAll('"login"', `"${built.Secret.metadata.name}"`)
    .replaceAll('"settings"', `"${built.ConfigMap.metadata.name}"`)
    .replace(/"(runner|archive)"/g, '"a-$1"');
  expect(built.Secret.metadata.name).toMatch(/^a-login-\w{10}$/);
  expect(built.StreamDeployment.spec).toEqual({ ...JSON.parse(expected), replicas: 3 });
  expect(built.DevSession.spec).toMatchObject({
    deployment: "a-app",
    repository: { secretName: built.Secret.metadata.name },
  });
  expect(await sluice(["validate", "--strict", "-f", "-"], { input: text })).toMatchObject({
    code: 0,
  });
});

test("the gate stays on under a prefix and a hash, and follows a chart once the old one is pruned", async () => {
  const namespace = await api.namespace();
  await startOperator(api, ["--namespace", namespace, "--settle-time=0s"]);
  const rules = 'app: [{type: versionBelow, key: version, value: "2"}]';
  const commit = (tag) =>
    build(
      {
        configMapGenerator: [
          { name: "containerversions", literals: [`app=example.com/app:${tag}`] },
        ],
      },
      [
        configMap("release-filter", { rules }),
        streamDeployment("app", { service: "app", pipeline }),
      ],
      { namespace, namePrefix: "a-" },
    );
  const apply = async (tag) => {
    const items = objectsIn(await commit(tag));
    await api.kubectl(["apply", "-f", "-"], { apiVersion: "v1", kind: "List", items });
    return items.find(({ data }) => data?.app).metadata;
  };
  const get = (kind) => () => api.client.get(kind, { namespace, name: "a-app" });
  const release = (reason, words) =>
    expect
      .poll(async () => (await get(StreamDeployments)()).status.conditions)
      .toContainEqual(
        expect.objectContaining({
          type: "ReleaseAccepted",
          reason,
          message: expect.stringContaining(words),
        }),
      );

  const first = await apply("1.0");
  await release("Accepted", "app:1.0");
  const second = await apply("2.0");
  await release("Held", "delete the outdated chart");
  await api.client.delete(ConfigMaps, first);
  await release("Rejected", "app:2.0");
  await expect
    .poll(async () => (await api.client.get(ConfigMaps, second)).metadata.annotations)
    .toMatchObject({ "sluice.dev/verdicts": expect.stringContaining("versionBelow") });
  expect((await get(StatefulSets)()).spec.template.spec.containers[0].image).toMatch(/:1.0$/);
  expect(
    await sluice(["filter", "check", "-f", "-"], { input: await commit("2.0") }),
  ).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("rejected"),
  });
});

test.for(ENVIRONMENTS)("the guide's checks pass for %s, and keep a beta out", async (name) => {
  const [{ text }] = fencedBlocks("docs/guides/kustomize.md");
  const lines = text.replaceAll("production", name).trim().split("\n");
  const [validate, check] = lines.map((line) => line.split("| sluice ")[1].split(" "));
  const built = await kustomize(join(EXAMPLE, "overlays", name));
  const run = (args, input) => sluice([...args, "--strict"], { cwd: EXAMPLE, input });
  const beta = built.replace("sluice:0.1.0", "sluice:0.2.0-beta");
  const results = await Promise.all([run(validate, built), run(check, built), run(check, beta)]);
  expect(results).toMatchObject([{ code: 0 }, { code: 0 }, { code: 1 }]);
});

test("the example's release is promoted from dev to staging, and waits there for production", async () => {
  await api.client.create(Namespaces, { metadata: { name: "sluice-system" } });
  const built = await Promise.all(
    ["policy", ...ENVIRONMENTS.map((name) => `overlays/${name}`)].map((path) =>
      kustomize(join(EXAMPLE, path)),
    ),
  );
  // Without a kubelet no engine could say that data flows, so these pods run their image as it is.
  const items = objectsIn(built.join("---\n").replace("value: 1h", "value: 1s"));
  for (const { spec } of items) delete spec?.pipeline;
  await api.kubectl(["apply", "-f", "-"], { apiVersion: "v1", kind: "List", items });
  await startOperator(api, [
    ...ENVIRONMENTS.map((name) => `--namespace=${name}`),
    ...["--leader-election-namespace=sluice-system", "--settle-time=0s"],
  ]);
  const ref = (namespace) => ({ namespace, name: "rooms" });
  const release = (namespace) =>
    expect.poll(async () => {
      const { status } = await api.client.get(StreamDeployments, ref(namespace));
      return status.conditions?.find(({ type }) => type === "ReleaseAccepted").message;
    });
  async function becomeReady(namespace) {
    await release(namespace).toMatch(/is accepted/);
    const { metadata } = await api.client.get(StatefulSets, ref(namespace));
    const counts = { replicas: 1, readyReplicas: 1, updatedReplicas: 1, availableReplicas: 1 };
    const status = { ...counts, observedGeneration: metadata.generation };
    await api.client.patch(StatefulSets, metadata, { status }, { subresource: "status" });
  }

  await release("staging").toMatch(/is not proven in dev: rooms is not ready/);
  await becomeReady("dev");
  await becomeReady("staging");
  await release("production").toMatch(/must run in staging for 24h/);
  expect(await api.client.get(StatefulSets, ref("production"))).toBeUndefined();
});
