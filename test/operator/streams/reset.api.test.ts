import { expect, test } from "vitest";
import { parse } from "yaml";
import { StatefulSets } from "../../../operator/kube/index.ts";
import { StreamDeployments } from "../../../operator/stream-deployments.ts";
import { useApiServer } from "../../rig/api-server.ts";
import { sluice } from "../../support/sluice.ts";
import { environment, pipeline } from "./environment.ts";

const api = useApiServer();

test("sluice state reset sets the field that Git would, unless the spec could not carry it out", async () => {
  const env = await environment(api);
  const annotations = { "argocd.argoproj.io/tracking-id": "plant:rooms" };
  await env.deploy("rooms", { pipeline }, { annotations });
  const reset = (...args: string[]) =>
    sluice([
      "state",
      "reset",
      "rooms",
      "-n",
      env.namespace,
      "--kubeconfig",
      api.kubeconfig,
      ...args,
    ]);
  const stateOf = async () => (await env.get(StreamDeployments, "rooms")).spec.state;

  const refused = await reset("--start-at", "2026-03-01");
  expect(refused).toMatchObject({ code: 2, stderr: expect.stringContaining("it has no past") });
  expect(await stateOf()).toBeUndefined();

  await reset("--snapshot", "replaced");
  const { code, stdout, stderr } = await reset("--id", "fix", "--start-at", "earliest");
  expect({ code, stderr }).toEqual({ code: 0, stderr: expect.stringContaining("comes from Git") });
  expect(parse(stdout).spec.state.reset).toEqual({ id: "fix", startAt: "earliest" });
  expect((await stateOf()).reset).toEqual({ id: "fix", startAt: "earliest" });
  await expect
    .poll(async () => (await env.get(StatefulSets, "rooms")).spec.template.spec.containers[0].args)
    .toContain('{"id":"fix","startAt":"earliest"}');

  const both = { spec: { state: { reset: { snapshot: "replaced" } } } };
  await expect(env.patch(StreamDeployments, "rooms", both)).rejects.toThrow(
    "either startAt or snapshot",
  );
});
