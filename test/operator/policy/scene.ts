// An API server with the chart's roles and admission policies, an operator that has no other rights,
// and tenants. Tests share the server, so each selects namespaces by a label value of its own.
import { beforeAll, expect, onTestFailed, onTestFinished } from "vitest";
import { FILTER_LABEL } from "../../../filters/config-map.ts";
import { readRecord } from "../../../filters/index.ts";
import { connect } from "../../../operator/kube/connect.ts";
import * as kube from "../../../operator/kube/index.ts";
import { StreamDeployments } from "../../../operator/stream-deployments.ts";
import { startOperator, useApiServer } from "../../rig/api-server.ts";
import { ofKind, render } from "../../support/chart.ts";

export const HOME = "sluice-system";
export const RECORD = "containerversions-accepted";

/** No controller aggregates roles here, so a tenant gets the parts of `admin`. */
const ADMIN = ["view", "edit", "admin"]
  .map((role) => `system:aggregate-to-${role}`)
  .concat("sluice-view", "sluice-edit");

export function useCluster(values = {}) {
  const api = useApiServer();
  let args: string[];
  let kubeconfig: string;
  let made = 0;

  async function kubeconfigOf(namespace: string, account: string) {
    const token = await api.kubectl(["-n", namespace, "create", "token", account]);
    return api.kubeconfigFor({ user: { token: token.trim() } });
  }

  async function install(more = {}) {
    const items = await render({ settleTime: "0s", ...values, ...more });
    const list = { apiVersion: "v1", kind: "List", items };
    await api.kubectl(["apply", "--server-side", "--force-conflicts", "-f", "-"], list);
    const [container] = ofKind(items, "Deployment").spec.template.spec.containers;
    // Without an election, an operator that was killed is replaced at once.
    args = container.args.slice(1).filter((arg) => arg !== "--leader-elect");
    kubeconfig = await kubeconfigOf(HOME, "sluice");
  }

  beforeAll(() => api.client.create(kube.Namespaces, { metadata: { name: HOME } }));

  /** What `client` does and sees in a namespace, whose chart offers the service `app`. */
  function view(namespace: string, client = api.client) {
    const get = (kind, name: string) => client.get(kind, { namespace, name });
    const put = (kind, name: string, body) =>
      client.apply(kind, { ...body, metadata: { ...body.metadata, namespace, name } });
    const entry = async (service = "app") => {
      const stored = await get(kube.ConfigMaps, RECORD);
      return stored && readRecord(stored).services.get(service);
    };
    const workload = async (name = "app") =>
      (await get(kube.StatefulSets, name)) ?? (await get(kube.Deployments, name));
    const image = async (name = "app") =>
      (await workload(name))?.spec.template.spec.containers[0].image;
    const condition = async (type: string, name = "app") =>
      (await get(StreamDeployments, name)).status?.conditions?.find((one) => one.type === type);
    const guarded = async () =>
      (await get(kube.Namespaces, namespace)).metadata.labels["sluice.dev/guarded"];
    return {
      ...{ namespace, client, get, put, entry, workload, image, condition, guarded },
      patch: (kind, name: string, patch: object, options?) =>
        client.patch(kind, { namespace, name }, patch, options),
      remove: (kind, name: string) => client.delete(kind, { namespace, name }),
      label: (labels: object) =>
        client.patch(kube.Namespaces, { name: namespace }, { metadata: { labels } }),
      offer: (app: string) => put(kube.ConfigMaps, "containerversions", { data: { app } }),
      filter: (rules: object) =>
        put(kube.ConfigMaps, "release-filter", { data: { rules: JSON.stringify(rules) } }),
      deploy: (spec: object = { service: "app" }, name = "app") =>
        put(StreamDeployments, name, { spec }),
      runs: (expected: string, name = "app") => expect.poll(() => image(name)).toBe(expected),
      waits: (expected: object, service = "app") =>
        expect.poll(async () => (await entry(service))?.waiting).toMatchObject(expected),
      /** Does what Kubernetes would if the workload's pods were fine, and waits for the credit. */
      async becomeReady(name = "app") {
        const { kind, metadata, spec } = await workload(name);
        const counts = { replicas: 1, readyReplicas: 1, updatedReplicas: 1, availableReplicas: 1 };
        const status = { ...counts, observedGeneration: metadata.generation };
        await client.patch(kube[`${kind}s`], metadata, { status }, { subresource: "status" });
        const ref = { namespace, name: `${name}-0` };
        await client.delete(kube.Pods, ref);
        const [container] = spec.template.spec.containers;
        await client.create(kube.Pods, {
          metadata: { ...spec.template.metadata, ...ref },
          spec: { containers: [{ name: container.name, image: container.image }] },
        });
        const state = { running: { startedAt: "2020-01-01T00:00:00Z" } };
        const running = { ready: true, restartCount: 0, imageID: "", state };
        const ready = {
          conditions: [{ type: "Ready", status: "True" }],
          containerStatuses: [{ name: container.name, image: container.image, ...running }],
        };
        await client.patch(kube.Pods, ref, { status: ready }, { subresource: "status" });
        await expect
          .poll(async () => (await get(StreamDeployments, name)).status.rollout.healthyImage)
          .toBe(container.image);
      },
    };
  }

  return {
    api,
    install,
    view,
    async operator(command?: string) {
      // The released operator has no dev sessions.
      const known = args.filter((arg) => !command || !arg.startsWith("--session-image"));
      const operator = await startOperator({ kubeconfig }, [...known, "--metrics-port=0"], command);
      onTestFailed(() =>
        console.error(operator.output.stdout.slice(-4000), operator.output.stderr),
      );
      return operator;
    },
    operatorClient: async () => clientOf(kubeconfig),

    async namespace(labels = {}, name = `tenant-${++made}`) {
      await api.client.create(kube.Namespaces, { metadata: { name, labels } });
      return view(name);
    },

    /** Makes or replaces a cluster filter, until the test ends. */
    async clusterFilter(selector: string, rules: object | string, name = "policy") {
      const ref = { namespace: HOME, name };
      onTestFinished(() => api.client.delete(kube.ConfigMaps, ref));
      const annotations = { "sluice.dev/namespace-selector": selector };
      await api.client.apply(kube.ConfigMaps, {
        metadata: { ...ref, labels: { [FILTER_LABEL]: "true" }, annotations },
        data: { rules: typeof rules === "string" ? rules : JSON.stringify(rules) },
      });
    },

    /** The namespace as a user sees it who has `roles` there. */
    async tenant(namespace: string, roles = ADMIN, name = "tenant") {
      const subjects = [{ kind: "ServiceAccount", name, namespace }];
      const items = [
        { apiVersion: "v1", kind: "ServiceAccount", metadata: { name } },
        ...roles.map((role, index) => ({
          apiVersion: "rbac.authorization.k8s.io/v1",
          kind: "RoleBinding",
          metadata: { name: `${name}-${index}` },
          roleRef: { apiGroup: "rbac.authorization.k8s.io", kind: "ClusterRole", name: role },
          subjects,
        })),
      ];
      const list = { apiVersion: "v1", kind: "List", items };
      await api.kubectl(["-n", namespace, "create", "-f", "-"], list);
      return view(namespace, await clientOf(await kubeconfigOf(namespace, name)));
    },
  };
}

async function clientOf(KUBECONFIG: string) {
  const { client, close } = await connect("user", { KUBECONFIG });
  onTestFinished(close);
  return client;
}

export const below = (value: string) => ({ type: "versionBelow", key: "version", value });
export const recall = (value: string) => ({ type: "recall", key: "version", value });
