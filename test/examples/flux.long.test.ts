// docs/guides/flux.md, with Flux's own apply and wait.
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { StreamDeployments } from "../../operator/stream-deployments.ts";
import { below, filterOf } from "../filters/environment.ts";
import { kubeletOf } from "../operator/engines/kubelet.ts";
import { kill, scene } from "../operator/gate/scene.ts";
import { useApiServer } from "../rig/api-server.ts";
import { tools } from "../rig/control-plane.ts";
import { outputOf } from "../support/command.ts";
import { EXAMPLE, exampleObjects } from "../support/gitops.ts";
import { kustomize, objectsIn } from "../support/kustomize.ts";
import { yamlOf } from "../support/manifests.ts";
import { ROOT } from "../support/sluice.ts";

const api = useApiServer();
const [, applying, checking] = exampleObjects("flux/production.yaml").map(({ spec }) => spec);

let program, built;
beforeAll(async () => {
  program = join(await tools("go-program", join(ROOT, "test/rig/flux")), "flux");
  built = await kustomize(join(EXAMPLE, applying.path));
}, 900_000);

const image = (tag) => `registry.example.com/sluice:${tag}`;

async function flux() {
  const here = await scene(api);
  const { namespace } = here;
  const reconcile = (spec, objects = []) =>
    outputOf(program, [JSON.stringify(spec)], {
      env: { KUBECONFIG: api.kubeconfig },
      input: yamlOf(...objects),
    });
  /** The example's overlay, with a filter. Git leaves the probation to the test. */
  function commit({ tag = "1.0.0", rules = { rooms: [below("2")] }, service = "rooms" }) {
    const all = [...objectsIn(built), filterOf(rules)];
    all.find(({ metadata }) => metadata.name === "containerversions").data.rooms = image(tag);
    all.find(({ kind }) => kind === "StreamDeployment").spec.service = service;
    return all.map((one) => ({ ...one, metadata: { ...one.metadata, namespace } }));
  }
  const healthChecks = checking.healthChecks.map((one) => ({ ...one, namespace }));
  return {
    here,
    kubelet: await kubeletOf(api, namespace),
    apply: (changes, spec = {}) => reconcile({ ...applying, ...spec }, commit(changes)),
    check: (timeout = "2m") => reconcile({ ...checking, healthChecks, timeout }),
    probation: (duration) =>
      api.client.patch(
        StreamDeployments,
        { namespace, name: "rooms" },
        { spec: { rollout: { probation: { duration } } } },
      ),
  };
}

test("a sync waits for its release, fails on a rollback, and is mended", async () => {
  const { here, kubelet, apply, check, probation } = await flux();
  const isInProgress = () => expect(check("1s")).rejects.toThrow(/timeout.*rooms.*InProgress/);
  const operator = await here.operator();
  await apply({});
  await kubelet.run(image("1.0.0"));
  await check();

  // Before the operator has seen a commit, only the example's expressions keep Flux waiting.
  await kill(operator);
  await apply({ tag: "1.1.0" }, { healthCheckExprs: [] });
  await expect(apply({ tag: "1.1.0" }, { timeout: "1s" })).rejects.toThrow(
    /timeout.*containerversions status: 'InProgress'/,
  );
  await probation("1h");
  const patient = await here.operator(["--settle-time=1h"]);
  await apply({ tag: "1.1.0" });
  await isInProgress();
  await kill(patient);
  await here.operator();
  await kubelet.run(image("1.1.0"));
  await isInProgress();

  await kubelet.failProbation();
  await expect(check()).rejects.toThrow(/failed early.*rooms status: 'Failed'/);
  await kubelet.run(image("1.0.0"));
  await probation("1s");
  await apply({ tag: "1.2.0" });
  await Promise.all([check(), kubelet.run(image("1.2.0"))]);
  expect((await here.resource("rooms")).status.rollout.healthyImage).toBe(image("1.2.0"));
});

test("a rejection fails nothing and is no drift, and a mistake fails at once", async () => {
  const { here, kubelet, apply, check } = await flux();
  await here.operator();
  await apply({ rules: "" });
  await kubelet.run(image("1.0.0"));
  await apply({});
  await apply({ tag: "2.0.0" });
  await check();
  expect((await apply({ tag: "2.0.0" })).match(/\w+$/gm)).toEqual([
    ...Array(3).fill("unchanged"),
    "applied",
  ]);

  await expect(apply({ rules: "rooms: [{type: below}]" })).rejects.toThrow(
    /failed early.*release-filter status: 'Failed'/,
  );
  await apply({ service: "roms" });
  await expect(check()).rejects.toThrow(/failed early.*rooms status: 'Failed'/);
});

test("the second Kustomization follows the first, and applies nothing", async () => {
  expect(checking.dependsOn).toEqual([{ name: "production" }]);
  expect(checking.sourceRef).toEqual(applying.sourceRef);
  expect(await kustomize(join(EXAMPLE, checking.path))).toBe("");
});
