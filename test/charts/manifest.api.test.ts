import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { format, resolveConfig } from "prettier";
import { beforeAll, expect, test } from "vitest";
import { stringify } from "yaml";
import { startOperator, useApiServer } from "../rig/api-server.ts";
import { chartFile, render } from "../support/chart.ts";
import { streamDeployment } from "../support/manifests.ts";
import { fencedBlocks } from "../support/markdown.ts";
import { ROOT } from "../support/sluice.ts";

const api = useApiServer();

beforeAll(() => api.kubectl(["delete", "crd", "streamdeployments.sluice.dev"]));

const HEADER = `# The operator, as charts/sluice installs it by default. docs/install.md says how to apply it.
# After a change to the chart: npx vitest run test/charts/manifest --update
`;

const NAMESPACE = { apiVersion: "v1", kind: "Namespace", metadata: { name: "sluice-system" } };

test("deploy/operator.yaml is what the chart renders", async () => {
  const objects = await render({ image: { repository: "placeholder" }, crds: { install: false } });
  for (const { metadata } of objects) {
    delete metadata.labels["app.kubernetes.io/managed-by"];
    delete metadata.labels["helm.sh/chart"];
  }
  const text = [NAMESPACE, ...objects]
    .map((object) => `---\n${stringify(object, { version: "1.1" })}`)
    .join("")
    .replaceAll(`placeholder:${chartFile("Chart.yaml").appVersion}`, "SLUICE_IMAGE");
  const filepath = join(ROOT, "deploy/operator.yaml");
  const options = { ...(await resolveConfig(filepath)), filepath };
  await expect(await format(HEADER + text, options)).toMatchFileSnapshot(filepath);
});

/** Runs the line of docs/install.md that has `words`, on this file's API server. */
function documented(words: string) {
  const lines = fencedBlocks("docs/install.md").flatMap(({ text }) => text.split("\n"));
  const [before, kubectl] = lines.find((line) => line.includes(words)).split("kubectl ");
  const input = before && execFileSync("sh", ["-c", `${before} cat`], { cwd: ROOT }).toString();
  // With no controllers, a deleted namespace never goes.
  const flags = kubectl.startsWith("delete") ? ["--wait=false"] : [];
  return api.kubectl([...kubectl.split(" "), ...flags], input);
}

const get = async (namespace, object) =>
  JSON.parse(await api.kubectl(["-n", namespace, "get", object, "-o", "json"]));

test("the documented commands install a working operator, and remove nothing but it", async () => {
  const image = "registry.example.com/sluice:0.1.0";
  await documented("SLUICE_IMAGE");
  await api.kubectl(["wait", "--for=condition=Established", "crd/streamdeployments.sluice.dev"]);
  expect(await documented("SLUICE_IMAGE")).not.toContain("created");

  // What the pod would run, as its service account.
  const { spec } = (await get("sluice-system", "deployment/sluice")).spec.template;
  expect(spec.containers[0].image).toBe(image);
  const token = await api.kubectl(["-n=sluice-system", "create", "token", spec.serviceAccountName]);
  const operator = await startOperator(
    { kubeconfig: api.kubeconfigFor({ user: { token: token.trim() } }) },
    [...spec.containers[0].args.slice(1), "--metrics-port=0"],
  );

  const namespace = await api.namespace();
  const pipeline = { sources: [{ generator: {} }], sinks: [{ console: {} }] };
  await api.kubectl(["-n", namespace, "apply", "-f", "-"], streamDeployment("rooms", { pipeline }));
  await expect
    .poll(() => get(namespace, "statefulset/rooms"))
    .toMatchObject({ spec: { template: { spec: { containers: [{ image }] } } } });
  expect(await operator.metric("sluice_api_requests_total", { code: "403" })).toBeUndefined();

  await documented("delete -f deploy/");
  expect(await api.kubectl(["get", "deployments,clusterrolebindings", "-A"])).not.toMatch("sluice");
  expect(await get(namespace, "sd/rooms")).toMatchObject({ spec: { pipeline } });
});
