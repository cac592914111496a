// These need only helm, which the rig builds.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { alertRules, CHART, chartFile, helmWith, ofKind, render } from "../support/chart.ts";
import { exampleObject } from "../support/gitops.ts";
import { ROOT } from "../support/sluice.ts";

const on = { enabled: true };
const EVERYTHING = {
  replicas: 2,
  podDisruptionBudget: on,
  metrics: { serviceMonitor: on, podMonitor: on, prometheusRule: on, dashboard: on },
};

const operatorOf = (objects) => ofKind(objects, "Deployment").spec.template.spec.containers[0];

test("helm lint passes, with every option on", async () => {
  expect(await helmWith(EVERYTHING, ["lint", "--strict", CHART])).toContain("0 chart(s) failed");
});

test("the chart has the package's version", () => {
  const { version } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  expect(chartFile("Chart.yaml")).toMatchObject({ version, appVersion: version });
});

test("two renderings are the same, so Argo CD sees no drift", async () => {
  expect(await render(EVERYTHING)).toEqual(await render(EVERYTHING));
});

test("options add their objects, and only when asked", async () => {
  const kinds = async (values) => new Set((await render(values)).map(({ kind }) => kind));
  expect((await kinds(EVERYTHING)).difference(await kinds({}))).toEqual(
    new Set(["PodDisruptionBudget", "ServiceMonitor", "PodMonitor", "PrometheusRule", "ConfigMap"]),
  );
});

test("the CRD and the dashboard pass through unchanged", async () => {
  const objects = await render(EVERYTHING);
  expect(ofKind(objects, "CustomResourceDefinition").spec).toEqual(
    chartFile("files/crd.yaml").spec,
  );
  expect(JSON.parse(ofKind(objects, "ConfigMap").data["sluice.json"])).toEqual(
    chartFile("files/dashboard.json"),
  );
});

test("the engine image is the operator's, digest included, unless it is given", async () => {
  const digest = `sha256:${"a".repeat(64)}`;
  const image = { repository: "example.com:5000/sluice", tag: "1.10", digest };
  const operator = operatorOf(await render({ image }));
  expect(operator.image).toBe(`example.com:5000/sluice:1.10@${digest}`);
  expect(operator.args).toContain(`--engine-image=${operator.image}`);
  expect(operatorOf(await render({ engineImage: "a:1" })).args).toContain("--engine-image=a:1");
});

test("alerts can be labelled and left out, and keep their own templates", async () => {
  const prometheusRule = { ...on, alertLabels: { team: "data" }, omit: ["SluiceReleaseHeld"] };
  const { groups } = ofKind(await render({ metrics: { prometheusRule } }), "PrometheusRule").spec;
  expect(groups.flatMap(({ rules }) => rules)).toEqual(
    alertRules()
      .filter(({ alert }) => alert !== "SluiceReleaseHeld")
      .map((rule) => ({ ...rule, labels: { ...rule.labels, team: "data" } })),
  );
});

test("podLabels cannot detach the pods from their Deployment", async () => {
  const podLabels = { team: "data", "app.kubernetes.io/name": "other" };
  const { selector, template } = ofKind(await render({ podLabels }), "Deployment").spec;
  expect(template.metadata.labels).toEqual({ ...selector.matchLabels, team: "data" });
});

test("the values of the GitOps example render", async () => {
  const { source } = exampleObject("argocd/sluice.yaml").spec;
  expect(operatorOf(await render(source.helm.valuesObject)).image).toMatch(/^registry.example.com/);
});

test.for(["install.md", "monitoring.md"])("the values in %s take effect", async (page) => {
  const blocks = readFileSync(join(ROOT, "docs", page), "utf8").matchAll(/```yaml\n(.*?)```/gs);
  const examples = [...blocks].map(([, text]) => parse(text)).filter(({ kind }) => !kind);
  expect(examples).not.toEqual([]);
  const plain = await render();
  for (const values of examples) expect(await render(values)).not.toEqual(plain);
});

test("a second release makes nothing cluster-wide", async () => {
  const values = { watchNamespaces: ["a"], crds: { install: false }, rbac: { aggregate: false } };
  expect((await render(values)).filter(({ metadata }) => !metadata.namespace)).toEqual([]);
});

test.for([
  [{ image: {} }, "Set image.repository"],
  [{ image: { repository: "example.com/sluice:1.0" } }, "move its tag to image.tag"],
  [{ image: { repository: "example.com/sluice@sha256:1" } }, "its digest to image.digest"],
  [{ image: { repository: "sluice", tag: 1.1 } }, "/image/tag"],
  [{ replicaCount: 2 }, "replicaCount"],
  [{ publicDomain: "https://apps.example.com" }, "/publicDomain"],
  [{ watchNamespaces: "staging" }, "/watchNamespaces"],
  [{ watchNamespaces: ["a", "a"] }, "/watchNamespaces"],
  [{ settleTime: "2" }, "/settleTime"],
  [{ metrics: { prometheusRule: { ...on, omit: ["NoLeader"] } } }, "there is no alert NoLeader"],
])("%j is refused", async ([values, message]) => {
  await expect(render(values)).rejects.toThrow(message);
});

test("the webhook's URL reaches the operator as a variable, and in no flag", async () => {
  const operatorWith = async (notifications, env = []) =>
    operatorOf(await render({ notifications, env, engineRequests: null }));
  const name = "SLUICE_WEBHOOK_URL";
  const other = { name: "TZ", value: "UTC" };
  const urlSecret = { name: "hook" };
  const slack = await operatorWith({ urlSecret, format: "slack", types: ["held"] }, [other]);
  const secretKeyRef = { name: "hook", key: "url", optional: true };
  expect(slack.env).toEqual([{ name, valueFrom: { secretKeyRef } }, other]);
  expect(slack.args.slice(-2)).toEqual(["--notify=slack", "--notify-types=held"]);
  const url = "https://example.com/hook";
  expect((await operatorWith({ url })).env).toEqual([{ name, value: url }]);
  await expect(operatorWith({ url, urlSecret })).rejects.toThrow("remove one");
});
