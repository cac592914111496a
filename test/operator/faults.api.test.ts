import { expect, test } from "vitest";
import { watchClusterFilters } from "../../operator/cluster-filters.ts";
import { watchEngines } from "../../operator/engines/index.ts";
import { gateController } from "../../operator/gate/index.ts";
import { Recorder } from "../../operator/history/recorder.ts";
import { StatefulSets } from "../../operator/kube/index.ts";
import { streamsController } from "../../operator/streams/index.ts";
import { startOperator, useApiServer } from "../rig/api-server.ts";
import { startFaultProxy } from "../rig/fault-proxy.ts";
import { environment, StreamDeployments } from "./environment.ts";
import { testRuntime } from "./kube/runtime.ts";

const api = useApiServer();

/**
 * Takes an operator through trouble. While it cannot see, a release comes, a resource comes, and a
 * resource and a child are deleted; afterwards it must have caught up with all four.
 */
async function converges({ namespace, metrics, blind, trouble }) {
  const { release, deploy, images } = environment(api.client, namespace);
  const reported = async () =>
    [...(await metrics()).matchAll(/^sluice_deployment_phase.*deployment="(\w+)"/gm)]
      .map(([, name]) => name)
      .sort();
  await release("1");
  for (const name of ["kept", "removed"]) await deploy(name);
  await deploy("robbed", { service: undefined, image: "fixed:1" });
  await expect.poll(images).toEqual({ kept: "enrich:1", removed: "enrich:1", robbed: "fixed:1" });
  await expect.poll(reported).toEqual(["kept", "removed", "robbed"]);

  await blind();
  await api.client.delete(StreamDeployments, { namespace, name: "removed" });
  await api.client.delete(StatefulSets, { namespace, name: "robbed" });
  await release("2");
  await deploy("added");
  await trouble();

  // Nothing collects garbage here, so the removed resource shows only by leaving the metrics.
  await expect
    .poll(images)
    .toMatchObject({ added: "enrich:2", kept: "enrich:2", robbed: "fixed:1" });
  await expect.poll(reported).toEqual(["added", "kept", "robbed"]);
}

async function throughProxy() {
  const [namespace, proxy] = [await api.namespace(), await startFaultProxy(api)];
  const operator = await startOperator(proxy, ["--namespace", namespace, "--settle-time=0s"]);
  const blind = () => {
    proxy.inject(() => "reset");
    proxy.resetConnections();
  };
  return { namespace, proxy, operator, blind, metrics: operator.metrics };
}

test("it converges although each request first fails, and each watch has expired", async () => {
  const { proxy, operator, ...scene } = await throughProxy();
  const faults = ["reset", { code: 429 }, "lost answer", { code: 500 }];
  const expiries = ["expired", { code: 410 }];
  const failed = new Set();
  let [faultCount, expiryCount] = [0, 0];
  const trouble = () =>
    proxy.inject(({ method, path, query, watch }) => {
      const id = [
        method,
        path,
        query.get("labelSelector"),
        query.get("fieldSelector"),
        watch,
      ].join();
      if (failed.has(id)) return undefined;
      failed.add(id);
      return watch ? expiries[expiryCount++ % 2] : faults[faultCount++ % 4];
    });
  await converges({ ...scene, trouble });
  for (const code of ["error", "410", "429", "500"]) {
    await expect
      .poll(() => operator.metric("sluice_api_requests_total", { code }))
      .toBeGreaterThan(0);
  }
});

// In this process, to shorten the deadlines.
test("it converges after its connections have gone silent", async () => {
  const [namespace, proxy] = [await api.namespace(), await startFaultProxy(api)];
  const kit = await testRuntime(proxy, {
    namespaces: [namespace],
    watchSeconds: 1,
    requestTimeout: 2000,
  });
  const options = { namespaces: [namespace], settleTime: 0, requireFilter: false };
  const context = {
    ...kit,
    options,
    engines: watchEngines(kit),
    clusterFilters: watchClusterFilters(kit, "default"),
    history: new Recorder(kit, options),
  };
  await kit.start(gateController(context), streamsController(context));
  await converges({
    namespace,
    metrics: () => kit.registry.metrics(),
    blind: proxy.silenceConnections,
    trouble() {},
  });
  expect(kit.logs.map(({ error }) => error)).toContainEqual(expect.stringContaining("timed out"));
});

test("it survives a restart of the API server, and stays healthy meanwhile", async () => {
  const { proxy, operator, ...scene } = await throughProxy();
  async function trouble() {
    const restarted = api.restart();
    // Once the server is dead, so that only the new one can tell what happened.
    await expect
      .poll(() =>
        api.client.request({ method: "GET", path: "/version", attempts: 1 }).then(
          () => "up",
          () => "down",
        ),
      )
      .toBe("down");
    proxy.inject();
    expect((await fetch(`${operator.url}/healthz`)).status).toBe(200);
    await restarted;
  }
  await converges({ ...scene, trouble });
  expect(await operator.metric("sluice_watch_restarts_total")).toBeGreaterThan(0);
});
