import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { describe, expect, test } from "vitest";
import { ConfigMaps, Leases, on, Secrets } from "../../../operator/kube/index.ts";
import { useApiServer } from "../../rig/api-server.ts";
import { startFaultProxy } from "../../rig/fault-proxy.ts";
import { testRuntime } from "./runtime.ts";

const api = useApiServer();

const names = (cache) =>
  cache
    .list()
    .map(({ metadata }) => metadata.name)
    .sort();
const create = (namespace, name, labels = {}) =>
  api.client.create(ConfigMaps, { metadata: { namespace, name, labels } });

async function setUp(options = {}) {
  const [namespace, proxy] = [await api.namespace(), await startFaultProxy(api)];
  const kit = await testRuntime(proxy, { namespaces: [namespace], ...options });
  return { namespace, proxy, kit };
}

describe("a cache", () => {
  test("reads a long list in pages", async () => {
    const { namespace, proxy, kit } = await setUp();
    for (let round = 0; round < 7; round++) {
      await Promise.all(
        Array.from({ length: 30 }, (_, at) => create(namespace, `c${round}-${at}`)),
      );
    }
    const cache = kit.caches.of(ConfigMaps);
    await kit.start();
    expect(cache.list()).toHaveLength(210);
    expect(proxy.requests.filter(({ query }) => query.has("continue"))).toHaveLength(2);
  });

  test("holds only its labels and namespaces, and asks nothing of the whole cluster", async () => {
    const [one, two, other] = [await api.namespace(), await api.namespace(), await api.namespace()];
    const { proxy, kit } = await setUp({ namespaces: [one, two] });
    const cache = kit.caches.of(ConfigMaps, { labels: { mine: true } });
    expect(kit.caches.of(ConfigMaps, { labels: { mine: true } })).toBe(cache);
    await create(one, "a", { mine: "1" });
    await kit.start();
    await create(other, "elsewhere", { mine: "1" });
    await create(two, "unlabelled");
    await create(two, "b", { mine: "" });
    await api.client.patch(
      ConfigMaps,
      { namespace: one, name: "a" },
      { metadata: { labels: null } },
    );
    await expect.poll(() => names(cache)).toEqual(["b"]);
    expect(new Set(proxy.requests.map(({ path }) => path))).toEqual(
      new Set([one, two].map((name) => `/api/v1/namespaces/${name}/configmaps`)),
    );
  });

  test("of metadata keeps no secret, however the object came", async () => {
    const { namespace, kit } = await setUp();
    const secret = (name) => ({
      apiVersion: "v1",
      kind: "Secret",
      metadata: { namespace, name },
      data: { password: btoa("hunter2") },
    });
    const cache = kit.caches.of(Secrets, { metadataOnly: true });
    await api.kubectl(["apply", "--validate=false", "-f", "-"], secret("listed"));
    await kit.start();
    await api.kubectl(["apply", "--validate=false", "-f", "-"], secret("watched"));
    await kit.client.create(Secrets, secret("written"));
    await expect.poll(() => names(cache)).toEqual(["listed", "watched", "written"]);
    expect(JSON.stringify(cache.list())).not.toContain(btoa("hunter2"));
  });

  test("shows this process's writes before the watch does", async () => {
    const { namespace, proxy, kit } = await setUp();
    const cache = kit.caches.of(ConfigMaps, { labels: { mine: "yes" } });
    proxy.inject(({ watch }) => (watch ? "silence" : undefined));
    await kit.start();
    for (const mine of ["yes", "no"]) {
      await kit.client.create(ConfigMaps, {
        metadata: { namespace, name: mine, labels: { mine } },
      });
    }
    const metadata = { namespace, name: "rehearsed", labels: { mine: "yes" } };
    await kit.client.apply(ConfigMaps, { metadata }, { dryRun: true });
    expect(await api.client.get(ConfigMaps, metadata)).toBeUndefined();
    expect(names(cache)).toEqual(["yes"]);
  });

  test("is not ready while it may not list, says why, and recovers", async () => {
    const { proxy, kit } = await setUp();
    kit.caches.of(ConfigMaps);
    proxy.inject(() => ({ code: 403 }));
    void kit.run();
    await expect.poll(() => kit.logs[0]?.msg).toMatch("configmaps: grant list and watch");
    expect(kit.ready()).toBe(false);
    proxy.inject();
    await expect.poll(kit.ready).toBe(true);
  });
});

describe("a watch", () => {
  test.each([
    ["a reset", "reset", 1],
    ["a 500", { code: 500 }, 1],
    ["a 429", { code: 429 }, 1],
    ["a 410", { code: 410 }, 2],
    ["a 410 inside the stream", "expired", 2],
  ])("misses nothing after %s", async (_, fault, lists) => {
    const { namespace, proxy, kit } = await setUp();
    const cache = kit.caches.of(ConfigMaps);
    const deleted = [];
    cache.subscribe((now, before) => now ?? deleted.push(before.metadata.name));
    const old = await create(namespace, "old");
    await kit.start();

    proxy.inject(() => "reset");
    proxy.resetConnections();
    await api.client.delete(ConfigMaps, old.metadata);
    await create(namespace, "new");
    const faults = [fault];
    proxy.inject(() => faults.shift());

    await expect.poll(() => names(cache)).toEqual(["new"]);
    expect(deleted).toEqual(["old"]);
    expect(proxy.requests.filter(({ watch }) => !watch)).toHaveLength(lists);
    expect(await kit.registry.metrics()).toMatch(/watch_restarts_total\{kind="ConfigMap"} [1-9]/);
  });

  test("holds on to nothing of its first list that has since been deleted", async () => {
    const { namespace, kit } = await setUp();
    await create(namespace, "early");
    const cache = kit.caches.of(ConfigMaps);
    await kit.start();
    const listed = new WeakRef(cache.get({ namespace, name: "early" }));
    await api.client.delete(ConfigMaps, { namespace, name: "early" });
    await expect.poll(() => names(cache)).toEqual([]);
    setFlagsFromString("--expose-gc");
    const collect = runInNewContext("gc");
    await expect.poll(() => (collect(), listed.deref() === undefined)).toBe(true);
  });

  test("goes on from its last bookmark", async () => {
    const { proxy, kit } = await setUp({ watchSeconds: 4 });
    const elsewhere = await api.namespace();
    kit.caches.of(ConfigMaps);
    await kit.start();
    const { metadata } = await create(elsewhere, "unseen");
    // The server sends no bookmark for a change that came before the watch, so changes go on.
    let changes = 0;
    await expect
      .poll(async () => {
        await create(elsewhere, `unseen-${changes++}`);
        return Number(proxy.requests.at(-1).query.get("resourceVersion"));
      })
      .toBeGreaterThanOrEqual(Number(metadata.resourceVersion));
    expect(proxy.requests.filter(({ watch }) => !watch)).toHaveLength(1);
  });
});

describe("the Lease", () => {
  async function replica(namespace, identity, timing, via = api) {
    const election = { lease: { namespace, name: "lease" }, identity, timing };
    const kit = await testRuntime(via, { election });
    await kit.start();
    const write = () => kit.client.apply(ConfigMaps, { metadata: { namespace, name: identity } });
    return {
      ...kit,
      write,
      leads: async () => /^kit_leader 1/m.test(await kit.registry.metrics()),
    };
  }
  const patient = { duration: 60_000, renewDeadline: 40_000, retryPeriod: 100 };

  test("goes to one of those who race for it, and only that one may write", async () => {
    const namespace = await api.namespace();
    const all = await Promise.all(["a", "b", "c"].map((name) => replica(namespace, name, patient)));
    await expect.poll(() => Promise.all(all.map((one) => one.leads()))).toContain(true);
    const writes = await Promise.allSettled(all.map((one) => one.write()));
    expect(writes.map(({ reason }) => reason?.message).filter(Boolean)).toEqual(
      Array(2).fill("this replica does not hold the Lease"),
    );
  });

  test("is given up as soon as another is seen to hold it, and is left to them", async () => {
    const ref = { namespace: await api.namespace(), name: "lease" };
    const leader = await replica(ref.namespace, "a", patient);
    await expect.poll(leader.leads).toBe(true);
    await api.client.patch(Leases, ref, { spec: { holderIdentity: "b" } });
    await expect.poll(leader.leads).toBe(false);
    expect(leader.ready()).toBe(true);
    await expect(leader.write()).rejects.toThrow();
    expect((await api.client.get(Leases, ref)).spec.holderIdentity).toBe("b");
  });

  test("is taken again after a loss, and the controllers start afresh", async () => {
    const ref = { namespace: await api.namespace(), name: "lease" };
    const election = { lease: ref, identity: "a", timing: patient };
    const kit = await testRuntime(api, { election, namespaces: [ref.namespace] });
    const log = [];
    await create(ref.namespace, "first");
    await kit.start({
      name: "c",
      triggers: [on(kit.caches.of(ConfigMaps), ({ metadata }) => metadata.name)],
      async reconcile(name) {
        await kit.client.get(ConfigMaps, { ...ref, name });
        log.push(name);
      },
      forget: () => log.push("forget"),
    });
    await expect.poll(() => log).toEqual(["first"]);
    await api.client.patch(Leases, ref, { spec: { holderIdentity: "b" } });
    await expect.poll(() => log).toEqual(["first", "forget"]);
    await create(ref.namespace, "second");
    await expect.poll(() => kit.caches.of(ConfigMaps).list()).toHaveLength(2);
    expect(log).toHaveLength(2);
    await api.client.patch(Leases, ref, { spec: { holderIdentity: "" } });
    await expect.poll(() => log.slice(2).sort()).toEqual(["first", "second"]);
  });

  test("is renewed in one request each time, and made again if it is deleted", async () => {
    const [namespace, proxy] = [await api.namespace(), await startFaultProxy(api)];
    const leader = await replica(namespace, "a", patient, proxy);
    await expect.poll(() => proxy.requests.length).toBeGreaterThan(4);
    const methods = proxy.requests.slice(0, 5).map(({ method }) => method);
    expect(methods).toEqual(["GET", "POST", "PUT", "PUT", "PUT"]);
    const ref = { namespace, name: "lease" };
    await api.client.delete(Leases, ref);
    await expect
      .poll(() => api.client.get(Leases, ref))
      .toMatchObject({ spec: { holderIdentity: "a" } });
    expect(leader.logs.filter(({ msg }) => msg === "leading")).toHaveLength(1);
  });

  test("is released at a stop, even past a late renewal, and is then taken without a wait", async () => {
    const [namespace, proxy] = [await api.namespace(), await startFaultProxy(api)];
    // Neither renews within the test, and nobody could wait this Lease out.
    const day = 86_400_000;
    const timing = { duration: 3 * day, renewDeadline: 2 * day, retryPeriod: day };
    const leader = await replica(namespace, "a", timing, proxy);
    await expect.poll(leader.leads).toBe(true);
    let writes = 0;
    proxy.inject(({ method }) => (method === "PUT" && ++writes === 1 ? { code: 409 } : undefined));
    await leader.stop();
    await expect.poll((await replica(namespace, "b", timing)).leads).toBe(true);
  });

  test("is waited for in full, whatever its holder's clock says", async () => {
    const namespace = await api.namespace();
    const spec = { holderIdentity: "b", leaseDurationSeconds: 1, leaseTransitions: 4 };
    const renewTime = "2001-01-01T00:00:00.000000Z";
    const metadata = { namespace, name: "lease" };
    await api.client.create(Leases, { metadata, spec: { ...spec, renewTime } });
    const started = Date.now();
    await expect.poll((await replica(namespace, "a", patient)).leads).toBe(true);
    const taken = (await api.client.get(Leases, metadata)).spec;
    expect(taken).toMatchObject({ holderIdentity: "a", leaseTransitions: 5 });
    expect(Date.parse(taken.acquireTime) - started).toBeGreaterThanOrEqual(999);
  });
});
