import { expect, test } from "vitest";
import { ConfigMaps, StatefulSets } from "../../operator/kube/index.ts";
import { startOperator, useApiServer } from "../rig/api-server.ts";
import { startFaultProxy } from "../rig/fault-proxy.ts";
import { environment, StreamDeployments } from "./environment.ts";
import { newestEntry } from "./history/recorded.ts";

const api = useApiServer();

/** Waits until nothing is queued and two looks in a row find the same number of reconciles. */
async function settled(operator) {
  let before;
  const quiet = async () => {
    const last = before;
    before = await operator.metric("sluice_reconcile_total");
    return before > 0 && last === before && (await operator.metric("sluice_queue_depth")) === 0;
  };
  await expect.poll(quiet, { interval: 300 }).toBe(true);
}

test("a restart writes nothing, and an edit causes work for that resource alone", async () => {
  const [namespace, proxy] = [await api.namespace(), await startFaultProxy(api)];
  const { release, deploy, images } = environment(api.client, namespace);
  const flags = ["-n", namespace, "--settle-time=0s", "--public-domain=apps.localhost"];
  await release("1");
  await deploy("edited");
  await deploy("job", { deploymentType: "Job" });
  await deploy("public", {
    state: { enabled: false },
    pipeline: undefined,
    network: { ports: [{ port: 80, targetPort: 8080 }] },
    publicAccess: { enabled: true, urlPrefix: "rooms" },
    resources: { limits: { cpu: "0.5", memory: "1024Mi" } },
  });
  const first = await startOperator(api, flags);
  const running = async () =>
    (await api.client.list(StreamDeployments, { namespace })).map(
      ({ status }) => status?.rollout?.revision,
    );
  await expect.poll(running).toEqual(Array(3).fill(expect.any(String)));
  const chart = () => api.client.get(ConfigMaps, { namespace, name: "containerversions" });
  await expect.poll(chart).toHaveProperty(["metadata", "annotations", "sluice.dev/judged"]);
  await expect.poll(() => newestEntry(api.client, namespace)).toMatchObject({ type: "accepted" });
  await settled(first);
  first.child.kill("SIGTERM");
  await first.exited;

  const second = await startOperator(proxy, [...flags, "--log-level=debug"]);
  const reconciled = () =>
    second.logs().flatMap(({ msg, key }) => (msg === "reconciled" ? key : []));
  const keys = [namespace, ...["edited", "job", "public"].map((name) => `${namespace}/${name}`)];
  await expect.poll(() => new Set(reconciled())).toEqual(new Set(keys));
  // The history has the same key as the gate, and takes another turn after it.
  await expect
    .poll(() => second.metric("sluice_reconcile_total", { controller: "gate" }))
    .toBeGreaterThan(0);
  await settled(second);
  expect(proxy.writes()).toEqual([]);

  const before = reconciled().length;
  await api.client.delete(StatefulSets, { namespace, name: "edited" });
  await deploy("edited", { podLabels: { edited: "yes" } });
  await expect.poll(images).toEqual({ edited: "enrich:1" });
  await settled(second);
  expect(new Set(reconciled().slice(before))).toEqual(new Set([`${namespace}/edited`]));
});

test("it looks after the namespaces that it is given or, given none, all", async () => {
  const names = [await api.namespace(), await api.namespace(), await api.namespace()];
  const users = names.map((namespace) => environment(api.client, namespace));
  const images = () => Promise.all(users.map((user) => user.images()));
  for (const user of users) await user.deploy("a", { service: undefined });

  const proxy = await startFaultProxy(api);
  const some = await startOperator(proxy, ["-n", names[0], "-n", names[1], "--engine-image=e:1"]);
  await expect.poll(images).toEqual([{ a: "e:1" }, { a: "e:1" }, {}]);
  // Beyond those it only reads the ConfigMaps of its own namespace, for the cluster filters.
  const scopes = proxy.requests
    .filter(
      ({ method, path }) => `${method} ${path}` !== "GET /api/v1/namespaces/default/configmaps",
    )
    .map(({ path }) => /namespaces\/([^/]+)/.exec(path)?.[1] ?? path);
  expect(new Set([...scopes, "/version"])).toEqual(new Set([names[0], names[1], "/version"]));
  some.child.kill("SIGINT");
  expect(await some.exited).toMatchObject({ code: 0 });

  await startOperator(api, ["--engine-image=e:2"]);
  await expect.poll(async () => (await images())[2]).toEqual({ a: "e:2" });
});

test("it ends at SIGTERM although its log has lost its reader", async () => {
  const operator = await startOperator(api, ["-n", await api.namespace()]);
  operator.child.stdout.destroy();
  operator.child.kill("SIGTERM");
  expect(await operator.exited).toMatchObject({ code: 0 });
});
