import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import * as cluster from "../support/cluster.ts";
import { streamDeployment } from "../support/manifests.ts";
import { fencedBlocks } from "../support/markdown.ts";
import { ROOT } from "../support/sluice.ts";

const EXAMPLE = join(ROOT, "examples/plugin");

/** Returns the session's cookie. */
async function signIn(portal: string, token: string) {
  const { headers } = await fetch(`${portal}/api/session`, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ token }),
  });
  return headers.getSetCookie()[0].split(";")[0];
}

test("the chart's portal signs a user in, and the example plugin's pod takes their token", async () => {
  const system = cluster.inNamespace(cluster.OPERATOR_NAMESPACE);
  const namespace = await cluster.freshNamespace();
  const manifest = parse(readFileSync(join(EXAMPLE, "handover.yaml"), "utf8"));
  const { spec } = manifest;
  spec.image = cluster.sluiceImage();
  spec.publicAccess.urlPrefix = namespace.name;
  // The rig has no DNS.
  spec.env[1].value = `http://${(await system.get("service/sluice-portal")).spec.clusterIP}`;
  const role = fencedBlocks("docs/plugins.md").find(({ text }) => text.includes("kind: Role"));
  const account = `--serviceaccount=${namespace.name}:default`;
  await namespace.kubectl(["create", "configmap", "handover", "--from-file", EXAMPLE]);
  await namespace.apply(manifest, role.text);
  await namespace.kubectl(["create", "rolebinding", "users", "--role=handover-users", account]);
  const { status } = await namespace.condition("handover", "Ready");
  expect(status.pluginUrl).toBe(`https://${namespace.name}.apps.localhost`);

  const portal = await system.forward("sluice-portal");
  for (const asset of ["/", "/assets/main.js", "/assets/icons.woff2", "/sdk/quix-plugin.js"]) {
    expect((await fetch(portal + asset, { method: "HEAD" })).status, asset).toBe(200);
  }
  const cookie = await signIn(portal, await namespace.kubectl(["create", "token", "default"]));
  const call = async (path: string, method = "GET") =>
    (await fetch(`${portal}/api${path}`, { method, headers: { cookie } })).json();
  const { token } = await call(`/namespaces/${namespace.name}/deployments/handover/token`, "POST");

  // The example has no readiness probe, so its pod is ready a moment before it listens.
  await expect.poll(() => namespace.kubectl(["logs", "deploy/handover"])).toContain("listening");
  const backend = await namespace.forward("handover");
  const notes = (options = {}) =>
    fetch(`${backend}/api/notes`, { ...options, headers: { authorization: `Bearer ${token}` } });
  expect((await notes({ method: "POST", body: "All quiet" })).status).toBe(200);

  await namespace.patch("sd/handover", { spec: { plugin: { sidebarItem: { label: "Log" } } } });
  await expect
    .poll(() => call("/navigation"))
    .toMatchObject({ namespaces: [], sidebarItems: [{ label: "Log" }] });
  const after = await namespace.condition("handover", "Ready");
  expect(after.status.rollout.revision).toBe(status.rollout.revision);
  // They are in the pod's memory.
  expect(await (await notes()).json()).toMatchObject({ notes: [{ text: "All quiet" }] });

  // The chart must let the portal note this in its Secret.
  const signOut = await fetch(`${portal}/api/session`, { method: "DELETE", headers: { cookie } });
  expect(signOut.status).toBe(204);
  expect(await call("/navigation")).toEqual({ message: "Sign in with a Kubernetes token." });
});

test("the portal shows a pod's rates to a viewer, and its records only to who may port-forward", async () => {
  const system = cluster.inNamespace(cluster.OPERATOR_NAMESPACE);
  const namespace = await cluster.freshNamespace();
  const pipeline = { sources: [{ generator: { rate: 20 } }], sinks: [{ console: {} }] };
  await namespace.apply(streamDeployment("live", { pipeline, state: { enabled: false } }));
  const rule = fencedBlocks("docs/portal.md").find(({ text }) => text.includes("portforward"));
  await namespace.apply({
    apiVersion: "rbac.authorization.k8s.io/v1",
    kind: "Role",
    metadata: { name: "tail" },
    rules: parse(rule.text),
  });
  const accounts = ["viewer", "reader"].map((name) => `--serviceaccount=${namespace.name}:${name}`);
  await namespace.kubectl(["create", "rolebinding", "view", "--clusterrole=view", ...accounts]);
  await namespace.kubectl(["create", "rolebinding", "tail", "--role=tail", accounts[1]]);
  await namespace.condition("live", "Ready");
  const portal = await system.forward("sluice-portal");
  const address = `${portal}/api/namespaces/${namespace.name}/deployments/live`;

  async function visitor(name: string) {
    await namespace.kubectl(["create", "serviceaccount", name]);
    const cookie = await signIn(portal, await namespace.kubectl(["create", "token", name]));
    const headers = { cookie, "content-type": "application/json" };
    return {
      flow: async () => (await fetch(`${address}/flow`, { headers })).json(),
      /** The first record, or the line that ends the tail. */
      async tail() {
        const { body } = await fetch(`${address}/tail`, { method: "POST", headers, body: "{}" });
        const input = Readable.fromWeb(body);
        onTestFinished(() => void input.destroy());
        for await (const text of createInterface({ input })) {
          const line = JSON.parse(text);
          if (["record", "end"].includes(line.type)) return line;
        }
      },
    };
  }

  const [viewer, reader] = [await visitor("viewer"), await visitor("reader")];
  await expect
    .poll(async () => (await viewer.flow()).diagram?.nodes[0].traffic.rate)
    .toBeGreaterThan(0);
  expect(await viewer.tail()).toMatchObject({ text: expect.stringContaining("may not port-") });
  expect(await reader.tail()).toMatchObject({ value: expect.stringContaining('"temperature"') });
});
