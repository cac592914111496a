// Argo CD installs the operator here, with the Helm chart's defaults, and its waves are far apart. The
// other tests share an operator with a short settle time, so these have an API server of their own.
import { beforeAll, expect, test } from "vitest";
import { parse } from "yaml";
import { readRecord } from "../../../filters/index.ts";
import { kubeletOf } from "../../operator/engines/kubelet.ts";
import { kill } from "../../operator/gate/scene.ts";
import { startOperator, useApiServer } from "../../rig/api-server.ts";
import { useArgoCd } from "../../rig/argo-cd.ts";
import { CHART } from "../../support/chart.ts";
import { inNamespace, kubeconfig, OPERATOR_NAMESPACE, sluiceImage } from "../../support/cluster.ts";
import { git } from "../../support/git-server.ts";
import { ROOT } from "../../support/sluice.ts";
import {
  application,
  environment,
  inWave,
  patchSettings,
  repository,
  synced,
} from "./environment.ts";

const api = useApiServer();
beforeAll(() => {
  // This throws outside the cluster's network, where Argo CD must not listen.
  kubeconfig();
  process.env.SLUICE_TEST_KUBECONFIG = api.kubeconfig;
});
// With what Argo CD itself takes on a busy machine, a gap stays within the 15 s that are promised.
const argo = useArgoCd({ ARGOCD_SYNC_WAVE_DELAY: "8" });
beforeAll(() => patchSettings(argo));

/** A file of the first release's example, whose filter has a wave of its own. */
const released = (name) =>
  parse(git(ROOT, "show", `ad953c6:examples/gitops/production/${name}.yaml`));

/** The metadata that the filter and the chart get, beyond what they were released with. */
const LAYOUTS = [
  [{}, {}],
  [{ annotations: {} }, inWave(-1)],
  [{ annotations: {} }, {}],
];

function filesOf([ofFilter, ofChart], least: string, tag: string) {
  const [filter, chart] = [released("release-filter"), released("containerversions")];
  Object.assign(filter.metadata, ofFilter);
  Object.assign(chart.metadata, ofChart);
  filter.data["filter.yaml"] = `rooms: [{type: versionAtLeast, key: version, value: ${least}}]`;
  chart.data.rooms = sluiceImage(tag);
  return {
    "production/release-filter.yaml": filter,
    "production/containerversions.yaml": chart,
    "production/rooms.yaml": released("rooms"),
  };
}

/** Syncs one of the example's Applications from a new repository. */
async function sync(name: string, ...source: string[]) {
  const repo = repository(argo, name, ...source);
  const revision = repo.commit();
  const app = await application(argo, `${name}.yaml`, name, (spec) => {
    spec.source.repoURL = repo.url;
  });
  const { sync, operationState } = synced(revision);
  await app.until({ sync, operationState });
  return app;
}

async function running(context, layout) {
  const namespace = inNamespace(await api.namespace());
  const files = filesOf(layout, "1.0.0", "2.0.0");
  const change = (spec) => (spec.source.path = "production");
  const env = await environment(argo, context, files, change, namespace);
  await namespace.until("statefulset/rooms", {});
  await (await kubeletOf(api, namespace.name)).run(sluiceImage("2.0.0"));
  await env.app.until(synced(env.first));
  return { ...env, layout };
}

test("a commit and its revert let nothing through, whatever their waves", async (context) => {
  const sluice = await sync("sluice", CHART, "charts/sluice");
  const home = inNamespace(OPERATOR_NAMESPACE);
  const [{ args }] = (await home.get("deployment/sluice")).spec.template.spec.containers;
  const operator = await startOperator(api, [...args.slice(1), "--metrics-port=0"]);
  const [policy, ...environments] = await Promise.all([
    sync("policy"),
    ...LAYOUTS.map((layout) => running(context, layout)),
  ]);
  expect((await policy.status()).health.status).toBe("Healthy");

  await Promise.all(
    environments.map(async ({ namespace, app, commit, layout }) => {
      await app.until(synced(await commit(filesOf(layout, "2.0.0", "1.1.0"))));
      await namespace.condition("rooms", "ReleaseAccepted", { reason: "Rejected" });
      await app.until(synced(await commit(filesOf(layout, "1.0.0", "2.0.0"))));
      const record = readRecord(await namespace.get("configmap/containerversions-accepted"));
      expect(record.services.get("rooms")).toEqual({
        accepted: expect.objectContaining({ release: { image: sluiceImage("2.0.0") } }),
      });
      expect((await namespace.get("statefulset/rooms")).metadata.generation).toBe(1);
    }),
  );
  // Between two waves the release did pass, and only the settle time kept it out.
  for (const { namespace } of environments.slice(0, 2)) {
    const events = await namespace.list("events");
    expect(events.map(({ message }) => message)).toContain(
      `${sluiceImage("1.1.0")} is waiting for the release gate`,
    );
  }

  await kill(operator);
  await argo.cli("app", "delete", sluice.name, "--yes", "--propagation-policy=background");
  await argo.namespace.gone(`application/${sluice.name}`);
  await home.gone("deployment/sluice");
  const { namespace, app, commit, layout } = environments[1];
  expect((await namespace.get("sd/rooms")).metadata.deletionTimestamp).toBeUndefined();

  // With no operator, no status changes. The chart alone keeps the next wave from starting.
  const unseen = await commit(filesOf(layout, "1.0.0", "1.2.0"));
  const message = expect.stringMatching(/^waiting for healthy state of \S+\/containerversions$/);
  await app.until({
    sync: { revision: unseen },
    health: { status: "Progressing" },
    operationState: { phase: "Running", message },
  });
});
