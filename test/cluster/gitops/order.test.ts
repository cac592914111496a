// Argo CD installs the operator here, with the default settle time, and its waves are far apart. The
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
import { configMap } from "../../support/manifests.ts";
import { ROOT, sluice } from "../../support/sluice.ts";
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
async function sync(name: string, change = (spec) => spec, ...source: string[]) {
  const repo = repository(argo, name, ...source);
  const revision = repo.commit();
  const app = await application(argo, `${name}.yaml`, name, (spec) => {
    spec.source.repoURL = repo.url;
    change(spec);
  });
  const { sync, operationState } = synced(revision);
  await app.until({ sync, operationState });
  return { app, repo };
}

/** The mistake holds no release: the namespaces that the policy selects are empty. */
async function mistakeInPolicy() {
  const { app, repo } = await sync("policy");
  await app.until({ health: { status: "Healthy" } });
  const file = "policy/releases.yaml";
  const sound = repo.read(file);
  async function commit(filter: object, health: string) {
    const revision = repo.commit({ [file]: filter });
    await app.refresh();
    await app.until(synced(revision, health));
  }
  await commit({ ...sound, data: { "rules.yaml": '"*": [{type: versionBellow}]' } }, "Degraded");
  expect(await argo.cli("app", "get", app.name, "--output=tree=detailed")).toMatch(
    /releases.* Degraded .*"versionBellow" is unknown/,
  );
  await commit(sound, "Healthy");
}

/** With `requireFilter`, a pruned filter lets its release through only if another one remains. */
async function pruneFilters({ namespace, app, commit, is, layout }) {
  const rejecting = filesOf(layout, "2.0.0", "1.1.0");
  const pruned = { "production/release-filter.yaml": null };
  const spare = configMap("spare", {}, { labels: { "sluice.dev/release-filter": "true" } });
  async function keptBack(changes: object, why: RegExp) {
    await app.until(synced(await commit(changes)));
    await is("rooms", "Healthy", why);
  }
  await keptBack(rejecting, /1\.1\.0 is rejected/);
  await keptBack(pruned, /1\.1\.0 is held: .*no release filter/);
  await keptBack({ ...rejecting, "production/spare.yaml": spare }, /1\.1\.0 is rejected/);
  expect((await namespace.get("statefulset/rooms")).metadata.generation).toBe(1);
  await commit(pruned);
  const containers = [{ image: sluiceImage("1.1.0") }];
  await namespace.until("statefulset/rooms", { spec: { template: { spec: { containers } } } });
}

async function running(context, layout) {
  const namespace = inNamespace(await api.namespace());
  const files = filesOf(layout, "1.0.0", "2.0.0");
  function change(spec) {
    spec.source.path = "production";
    // This API server has no garbage collector to finish a deletion in the foreground.
    spec.syncPolicy.syncOptions.push("PrunePropagationPolicy=background");
  }
  const env = await environment(argo, context, files, change, namespace);
  await namespace.until("statefulset/rooms", {});
  await (await kubeletOf(api, namespace.name)).run(sluiceImage("2.0.0"));
  await env.app.until(synced(env.first));
  return { ...env, layout };
}

/** A commit with a tighter filter and a release that it rejects, and then its revert. */
async function commitAndRevert({ namespace, app, commit, layout }) {
  await app.until(synced(await commit(filesOf(layout, "2.0.0", "1.1.0"))));
  await namespace.condition("rooms", "ReleaseAccepted", { reason: "Rejected" });
  await app.until(synced(await commit(filesOf(layout, "1.0.0", "2.0.0"))));
  const record = readRecord(await namespace.get("configmap/containerversions-accepted"));
  expect(record.services.get("rooms")).toEqual({
    accepted: expect.objectContaining({ release: { image: sluiceImage("2.0.0") } }),
  });
  expect((await namespace.get("statefulset/rooms")).metadata.generation).toBe(1);
}

test("no order of waves, pruned filter or absent operator lets a release through", async (context) => {
  const requireFilter = (spec) => (spec.source.helm.valuesObject.requireFilter = true);
  const { app: installation } = await sync("sluice", requireFilter, CHART, "charts/sluice");
  const home = inNamespace(OPERATOR_NAMESPACE);
  const [{ args }] = (await home.get("deployment/sluice")).spec.template.spec.containers;
  const operator = await startOperator(api, [...args.slice(1), "--metrics-port=0"]);
  const [, pruning, ...environments] = await Promise.all([
    mistakeInPolicy(),
    ...[LAYOUTS[2], ...LAYOUTS].map((layout) => running(context, layout)),
  ]);
  await Promise.all([pruneFilters(pruning), ...environments.map(commitAndRevert)]);
  // Between two waves the release did pass, and only the settle time kept it out.
  for (const { namespace } of environments.slice(0, 2)) {
    const events = await namespace.list("events");
    expect(events.map(({ message }) => message)).toContain(
      `${sluiceImage("1.1.0")} is waiting for the release gate`,
    );
  }

  await kill(operator);
  await argo.cli("app", "delete", installation.name, "--yes", "--propagation-policy=background");
  await argo.namespace.gone(`application/${installation.name}`);
  await home.gone("deployment/sluice");
  const { namespace, app, commit, layout, folder } = environments[1];
  expect((await namespace.get("sd/rooms")).metadata.deletionTimestamp).toBeUndefined();

  // With no operator, no status changes. The chart alone keeps the next wave from starting.
  const unseen = await commit(filesOf(layout, "1.0.0", "1.2.0"));
  const message = expect.stringMatching(/^waiting for healthy state of \S+\/containerversions$/);
  await app.until({
    sync: { revision: unseen },
    health: { status: "Progressing" },
    operationState: { phase: "Running", message },
  });
  const wait = ["wait", "-f", `${folder}/production`, "-n", namespace.name, "--timeout=1s"];
  expect((await sluice([...wait, "--kubeconfig", api.kubeconfig])).code).toBe(4);
});
