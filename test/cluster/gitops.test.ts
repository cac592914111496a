// examples/gitops, synced the way Argo CD would.
import { globSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { application, EXAMPLE, health, idOf, waveOf } from "../support/argo-cd.ts";
import { eventually, freshNamespace, sluiceImage } from "../support/cluster.ts";

/** The example's environment, in the order of its waves, with `tag` on offer. */
function commit(tag) {
  return globSync(join(EXAMPLE, "production/*.yaml"))
    .map((path) => readFileSync(path, "utf8"))
    .map((text) => parse(text.replace("registry.example.com/sluice:0.1.0", sluiceImage(tag))))
    .sort((a, b) => waveOf(a) - waveOf(b) || idOf(a).localeCompare(idOf(b)));
}

test.concurrent.for([
  { name: "server-side apply, by waves", serverSide: true, order: (all) => all },
  { name: "client-side apply, in reverse", serverSide: false, order: (all) => all.toReversed() },
])("$name: stays in sync, and pruning spares the state", async ({ serverSide, order }, context) => {
  const namespace = await freshNamespace(context);
  const app = application(namespace, { serverSide });
  const untilHealth = (expected) =>
    eventually(async () =>
      expect(await health(await namespace.get("sd/rooms"))).toMatchObject(expected),
    );

  await app.sync(order(commit("1.0.0")));
  await untilHealth({ status: "Healthy" });
  const pod = await namespace.get("pod/rooms-0");
  const claim = await namespace.get("pvc/state-rooms-0");
  expect((await app.tracked()).sort()).toEqual(commit("1.0.0").map(idOf).sort());
  await app.assertSynced(commit("1.0.0"));

  // The operator annotates the rejected release, which is no difference either.
  const rejected = commit("2.0.0");
  await expect(app.assertSynced(rejected)).rejects.toThrow(`+  rooms: ${sluiceImage("2.0.0")}`);
  await app.sync(order(rejected));
  await untilHealth({ status: "Healthy", message: expect.stringContaining("2.0.0") });
  await app.assertSynced(rejected);
  expect((await namespace.get("pod/rooms-0")).metadata.uid).toBe(pod.metadata.uid);

  // Removed from Git and put back, it finds its volume and the last accepted release.
  await app.sync(rejected.filter(({ kind }) => kind !== "StreamDeployment"));
  await namespace.gone("pod/rooms-0");
  await app.sync(order(rejected));
  await namespace.until("pod/rooms-0", {
    spec: { containers: [{ image: sluiceImage("1.0.0") }] },
    status: { phase: "Running" },
  });
  expect((await namespace.get("pvc/state-rooms-0")).metadata.uid).toBe(claim.metadata.uid);
});
