// What docs/gitops.md says of charts that lose their services, and of hashed names that are pruned.
import { expect, test } from "vitest";
import { parse } from "yaml";
import type { ArgoCd } from "../../rig/argo-cd.ts";
import { busyboxImage } from "../../support/cluster.ts";
import { configMap, streamDeployment } from "../../support/manifests.ts";
import { fencedBlocks } from "../../support/markdown.ts";
import { idling, podIds, prints } from "../streams/pods.ts";
import { environment, followerOf, inBase, inWave, KUSTOMIZATION, synced } from "./environment.ts";

const RECORD = "configmap/containerversions-accepted";
const [rooms, other] = [busyboxImage(), busyboxImage("2")];

const labelled = (data: object) =>
  inBase(
    configMap("releases", data, { ...inWave(-1), labels: { "sluice.dev/release-chart": "true" } }),
  );

/** A generated ConfigMap, and a Secret that the guide's options exempt from pruning. */
function generators(word: string) {
  const { text } = fencedBlocks("docs/guides/kustomize.md").find(({ text }) =>
    text.includes("Prune=false"),
  );
  const [{ name, options }] = parse(text).secretGenerator;
  return {
    [KUSTOMIZATION]: {
      configMapGenerator: [{ name: "settings", literals: [`MODE=${word}`] }],
      secretGenerator: [{ name, options, literals: [`WORD=${word}`] }],
    },
  };
}

export function pruningSuite(argo: ArgoCd) {
  test.concurrent("no loss or mistake in a chart or the record stops a pod", async (context) => {
    const env = await environment(argo, context, {
      ...inBase(configMap("containerversions", { rooms }, inWave(-1)), followerOf("app")),
      ...labelled({ other }),
    });
    const { namespace, app, commit, is } = env;
    await app.until(synced(env.first));
    const pods = await podIds(namespace);
    async function unlists(changes) {
      await app.until(synced(await commit(changes), "Degraded"));
      await is("app", "Degraded", /no longer lists rooms/);
    }

    await unlists({ "base/containerversions.yaml": null });
    await app.until(synced(await commit(labelled({ rooms, other }))));
    await unlists(labelled({ other }));
    await app.until(synced(await commit(labelled({}))));

    await commit(labelled({ rooms: "{" }));
    await is("releases", "Degraded", /key rooms, line 1/);
    await namespace.patch(RECORD, { immutable: true });
    const mended = await commit(labelled({ rooms }));
    await is("releases", "Degraded", /gate is stalled\. Kubernetes refuses/);
    await namespace.kubectl(["delete", RECORD]);
    await app.until(synced(mended));
    await namespace.patch(RECORD, { data: { "accepted.json": "{" } });
    await is("releases", "Degraded", /gate is stalled/);
    await namespace.kubectl(["delete", RECORD]);
    await app.until(synced(mended));

    await app.until(synced(await commit({ "base/releases.yaml": null })));
    await is("app", "Healthy", /its last accepted release stays$/);
    expect(await podIds(namespace)).toEqual(pods);
  });

  test.concurrent("a rollback outlives the pruning of hashed names", async (context) => {
    const envFrom = [{ configMapRef: { name: "settings" } }, { secretRef: { name: "login" } }];
    const spec = { ...idling('[ "$MODE" = good ]'), state: {}, envFrom };
    const files = { ...inBase(streamDeployment("app", spec)), ...generators("good") };
    const { namespace, app, first, commit, is } = await environment(argo, context, files);
    await app.until(synced(first));
    const [{ configMapRef }] = (await namespace.get("sd/app")).spec.envFrom;

    const bad = await commit(generators("bad"));
    await namespace.gone(`configmap/${configMapRef.name}`);
    await namespace.condition("app", "Ready", { reason: "Crashed" });
    await namespace.patch("sd/app", { spec: { rollout: { progressDeadline: "1s" } } });
    await is("app", "Degraded", /was rolled back/);
    await prints(namespace, "app-0", "echo $MODE $WORD", "good good");
    // With no hook or wave after the deployment, the operation itself has succeeded.
    await app.until(synced(bad, "Degraded"));
  });
}
