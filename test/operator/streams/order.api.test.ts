import { expect, test } from "vitest";
import { ConfigMaps, Deployments, Jobs } from "../../../operator/kube/index.ts";
import { StreamDeployments } from "../../../operator/stream-deployments.ts";
import { useApiServer } from "../../rig/api-server.ts";
import { sluice } from "../../support/sluice.ts";
import { environment } from "./environment.ts";

const api = useApiServer();

const imageOf = (workload) => workload?.spec.template.spec.containers[0].image;
const after = (...names: string[]) => ({ service: "app", rollout: { after: names } });

async function scene() {
  const env = await environment(api);
  const offer = (app: string, migrate = app) =>
    env.put(ConfigMaps, "containerversions", {
      data: {
        app: JSON.stringify({ image: `r.io/app:${app}` }),
        migrate: JSON.stringify({ image: `r.io/migrate:${migrate}` }),
      },
    });

  /** Does what the Job controller would. */
  async function end(version: string, outcome: "Complete" | "Failed") {
    await expect
      .poll(async () => imageOf(await env.get(Jobs, "migrate")))
      .toBe(`r.io/migrate:${version}`);
    const time = new Date().toISOString();
    const completed = outcome === "Complete";
    const conditions = [completed ? "SuccessCriteriaMet" : "FailureTarget", outcome].map(
      (type) => ({ type, status: "True" }),
    );
    const status = { conditions, startTime: time, completionTime: completed ? time : undefined };
    await env.patch(Jobs, "migrate", { status }, { subresource: "status" });
  }

  const runs = (version: string) =>
    expect.poll(async () => imageOf(await env.get(Deployments, "app"))).toBe(`r.io/app:${version}`);
  const restart = (name: string) =>
    sluice(["restart", name, "-n", env.namespace, "--kubeconfig", api.kubeconfig]);
  return { ...env, offer, end, runs, restart };
}

test("one change of the chart reaches an app only once its migration has completed", async () => {
  const env = await scene();
  await env.offer("1");
  await env.deploy("app", after("migrate"));
  await env.condition("app", "Reconciling", {
    reason: "DependencyMissing",
    message: expect.stringContaining('"migrate"'),
  });
  await env.deploy("migrate", { deploymentType: "Job", service: "migrate" });
  await env.condition("app", "Ready", {
    reason: "AwaitingDependency",
    message: expect.stringContaining("migrate to complete"),
  });
  expect(await env.get(Deployments, "app")).toBeUndefined();
  await env.end("1", "Complete");
  await env.runs("1");

  await env.offer("2");
  await env.end("2", "Failed");
  await env.condition("app", "Stalled", { reason: "DependencyFailed" });
  await env.runs("1");
  expect(await env.restart("migrate")).toMatchObject({
    code: 0,
    stdout: "migrate: the Job runs again\n",
  });
  await env.condition("app", "Reconciling", { reason: "AwaitingDependency" });
  await expect.poll(async () => (await env.get(Jobs, "migrate"))?.status).toEqual({});
  await env.end("2", "Complete");
  await env.runs("2");
});

test("a cycle stalls all that are in it, until one step is removed", async () => {
  const env = await scene();
  await env.offer("1");
  await env.deploy("a", after("b"));
  await env.deploy("b", after("c"));
  await env.deploy("c", after("a"));
  const message = "rollout.after has a cycle, a after b after c after a: remove one of these steps";
  await env.condition("a", "Stalled", { reason: "DependencyCycle", message });
  await env.deploy("c", after());
  await env.condition("a", "Reconciling", { reason: "AwaitingDependency" });
  expect((await env.list(Deployments)).map(({ metadata }) => metadata.name)).not.toContain("a");
});

test("sluice restart leaves the spec alone, and refuses what is stopped or unknown", async () => {
  const env = await scene();
  await env.offer("1");
  await env.deploy("app", { service: "app" });
  await env.runs("1");
  expect(await env.restart("app")).toMatchObject({
    code: 0,
    stdout: "app: its pods are being replaced\n",
  });
  const { metadata } = await env.get(StreamDeployments, "app");
  expect(metadata.generation).toBe(1);
  expect((await env.get(Deployments, "app")).spec.template.metadata.annotations).toEqual({
    "sluice.dev/restartedAt": metadata.annotations["sluice.dev/restartedAt"],
  });
  await env.deploy("app", { service: "app", desiredStatus: "Stopped" });
  expect(await Promise.all(["app", "apq"].map(env.restart))).toMatchObject([
    { code: 1, stderr: expect.stringContaining("app is stopped") },
    { code: 1, stderr: expect.stringContaining('no StreamDeployment "apq"') },
  ]);
});
