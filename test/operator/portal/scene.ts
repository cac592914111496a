// An operator with its portal, two namespaces, and users with the rights that a test gives them.
import type { Page } from "playwright-core";
import { expect } from "vitest";
import { ConfigMaps, Deployments, Pods } from "../../../operator/kube/index.ts";
import { StreamDeployments } from "../../../operator/stream-deployments.ts";
import { type ApiServer, startOperator } from "../../rig/api-server.ts";
import { freePort } from "../../rig/control-plane.ts";
import { startNode } from "../../support/sluice.ts";

const rbac = (kind: string) => ({
  apiVersion: "rbac.authorization.k8s.io/v1",
  kind,
  plural: `${kind.toLowerCase()}s`,
});
const ServiceAccounts = { apiVersion: "v1", kind: "ServiceAccount", plural: "serviceaccounts" };

export const onDeployments = (verbs: string[], subresource = "", ...resourceNames: string[]) => ({
  apiGroups: ["sluice.dev"],
  resources: [`streamdeployments${subresource}`],
  verbs,
  resourceNames,
});

export const VIEWER = [
  onDeployments(["get", "list"]),
  { apiGroups: [""], resources: ["configmaps", "events"], verbs: ["get", "list"] },
];

/** The spec of a plugin at `<urlPrefix>.apps.localhost`. */
export const plugin = (urlPrefix: string, settings = {}) => ({
  image: "example.com/ui:1.0.0",
  publicAccess: { urlPrefix },
  plugin: { embeddedView: true, ...settings },
});

export async function scene(api: ApiServer, flags: string[] = []) {
  const [home, other] = [await api.namespace(), await api.namespace()];
  const pluginPort = await freePort();

  /** Starts a replica. */
  async function replica() {
    const operator = await startOperator(api, [
      ...[`--namespace=${home}`, `--namespace=${other}`, "--engine-image=sluice:1"],
      ...["--settle-time=0s", "--leader-elect", `--leader-election-namespace=${home}`],
      ...["--public-domain=apps.localhost", "--public-scheme=http", `--public-port=${pluginPort}`],
      ...["--portal-port=0", "--portal-host=portal.apps.localhost"],
      ...flags,
    ]);
    const { portalPort } = operator.logs().find(({ msg }) => msg === "starting");
    const address = `http://127.0.0.1:${portalPort}`;
    return { operator, address, url: `http://portal.apps.localhost:${portalPort}` };
  }
  const portal = await replica();
  const get = (name: string, namespace = home) =>
    api.client.get(StreamDeployments, { namespace, name });

  /** Sets all that the user may do in `home`. */
  async function grant(name: string, rules: object[]) {
    const metadata = { namespace: home, name };
    await api.client.apply(rbac("Role"), { metadata, rules });
    await api.client.apply(rbac("RoleBinding"), {
      metadata,
      roleRef: { apiGroup: "rbac.authorization.k8s.io", kind: "Role", name },
      subjects: [{ kind: "ServiceAccount", ...metadata }],
    });
  }

  /** The portal remembers a refusal, so the API server must know of the Role before it is asked. */
  async function inForce(name: string, [{ apiGroups, resources, verbs, resourceNames = [] }]) {
    const [resource, subresource] = resources[0].split("/");
    const action = { group: apiGroups[0], verb: verbs[0], name: resourceNames[0] };
    const spec = {
      user: `system:serviceaccount:${home}:${name}`,
      resourceAttributes: { ...action, resource, subresource, namespace: home },
    };
    const path = "/apis/authorization.k8s.io/v1/subjectaccessreviews";
    await expect
      .poll(() => api.client.request({ method: "POST", path, body: { spec } }))
      .toMatchObject({ status: { allowed: true } });
  }

  return {
    ...portal,
    home,
    other,
    replica,
    get,
    grant,
    originOf: (urlPrefix: string) => `http://${urlPrefix}.apps.localhost:${pluginPort}`,

    /** Makes a service account with these rights, and returns its token. */
    async user(name: string, rules: object[]): Promise<string> {
      await api.client.create(ServiceAccounts, { metadata: { namespace: home, name } });
      await grant(name, rules);
      await inForce(name, rules);
      const path = `/api/v1/namespaces/${home}/serviceaccounts/${name}/token`;
      return (await api.client.request({ method: "POST", path, body: { spec: {} } })).status.token;
    },

    /** Applies a StreamDeployment, and waits for its status. */
    async deploy(name: string, spec: object, namespace = home) {
      const { metadata } = await api.client.apply(StreamDeployments, {
        metadata: { namespace, name },
        spec,
      });
      const observedGeneration = metadata.generation;
      await expect
        .poll(() => get(name, namespace))
        .toMatchObject({ status: { observedGeneration } });
      return get(name, namespace);
    },

    /** Makes the pod that a Deployment would, and gives its container this status. */
    async startPod(name: string, container: object) {
      const read = () => api.client.get(Deployments, { namespace: home, name });
      await expect.poll(read).toBeDefined();
      const { metadata, spec } = (await read()).spec.template;
      const pod = await api.client.create(Pods, {
        metadata: { ...metadata, namespace: home, name: `${name}-0` },
        spec,
      });
      const [{ name: main, image }] = spec.containers;
      const containerStatuses = [{ name: main, image, imageID: "", ready: false, ...container }];
      const status = { phase: "Running", containerStatuses };
      await api.client.patch(Pods, pod.metadata, { status }, { subresource: "status" });
    },

    configure: (name: string, data: Record<string, string>) =>
      api.client.apply(ConfigMaps, { metadata: { namespace: home, name }, data }),

    /** Runs examples/plugin as the deployment `name`. It answers at every plugin's host. */
    async serveExample(name: string) {
      const env = {
        PORT: String(pluginPort),
        PORTAL_URL: portal.url,
        PORTAL_API: portal.address,
        Quix__Deployment__Id: `${home}.${name}`,
      };
      const { output } = startNode(["examples/plugin/server.mjs"], { env });
      await expect.poll(() => output.stdout).toContain("listening");
      return `http://127.0.0.1:${pluginPort}`;
    },
  };
}

/** Opens `url`, and signs in with the keyboard. */
export async function signIn(page: Page, url: string, token: string) {
  await page.goto(url);
  await page.getByLabel("Kubernetes token").fill(token);
  await page.keyboard.press("Enter");
  await page.getByRole("button", { name: "Sign out" }).waitFor();
}
