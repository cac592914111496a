import { expect, test } from "vitest";
import { Leases } from "../../operator/kube/index.ts";
import { startOperator, useApiServer } from "../rig/api-server.ts";
import { startFaultProxy } from "../rig/fault-proxy.ts";
import { environment } from "./environment.ts";

const api = useApiServer();

/** A leader behind a proxy, and a standby, with the real timing of the Lease. */
async function replicas() {
  const [namespace, proxy] = [await api.namespace(), await startFaultProxy(api)];
  const flags = [
    ...["--namespace", namespace, "--settle-time=0s"],
    ...["--leader-elect", "--leader-election-namespace", namespace],
  ];
  const lease = async () =>
    (await api.client.get(Leases, { namespace, name: "sluice-operator" })).spec;
  const user = environment(api.client, namespace);
  await user.release("1");
  await user.deploy("rooms");
  const leader = await startOperator(proxy, [...flags, "--portal-port=0"]);
  await expect.poll(user.images).toEqual({ rooms: "enrich:1" });
  const standby = await startOperator(api, flags);
  expect(await leader.metric("sluice_leader")).toBe(1);
  expect(await standby.metric("sluice_leader")).toBe(0);
  expect((await fetch(`${standby.url}/readyz`)).status).toBe(200);

  /** Waits until the standby has done the leader's work, and returns when it took the Lease. */
  async function takeOver() {
    await user.release("2");
    await expect.poll(user.images, { interval: 250 }).toEqual({ rooms: "enrich:2" });
    expect(await standby.metric("sluice_leader")).toBe(1);
    expect(await lease()).toMatchObject({ leaseTransitions: 1, leaseDurationSeconds: 15 });
    return Date.parse((await lease()).acquireTime);
  }
  return { proxy, leader, standby, user, lease, takeOver };
}

test("a killed leader is replaced once its Lease has run out", async () => {
  const { leader, takeOver } = await replicas();
  leader.child.kill("SIGKILL");
  await takeOver();
});

test("a terminated leader releases its Lease, so that the standby need not wait it out", async () => {
  const { leader, standby, lease, takeOver } = await replicas();
  // Paused, so that the Lease can be seen as the leader left it.
  standby.child.kill("SIGSTOP");
  try {
    leader.child.kill("SIGTERM");
    expect(await leader.exited).toMatchObject({ code: 0, stderr: "" });
    expect(await lease()).toMatchObject({ holderIdentity: "", leaseTransitions: 0 });
  } finally {
    standby.child.kill("SIGCONT");
  }
  await takeOver();
});

test("a leader that is cut off from its Lease steps down before the next starts, serves on, and leads again", async () => {
  const { proxy, leader, standby, user, takeOver } = await replicas();
  // It has work until the end, since every write of its own fails. That starts before the cut,
  // after which a slow machine might not get to a write at all.
  let cut = false;
  proxy.inject(({ method, path }) => {
    if (path.includes("/leases/")) return cut ? "silence" : undefined;
    if (method === "GET") return undefined;
    cut = true;
    return { code: 500 };
  });
  await user.deploy("rooms", { podLabels: { edited: "yes" } });
  await expect.poll(() => cut).toBe(true);
  const replaced = await takeOver();

  expect(leader.output.stdout).toContain("lost the Lease");
  const changes = proxy.writes().filter(({ path }) => !path.includes("/leases/"));
  expect(changes.at(-1).at).toBeLessThan(replaced);

  const { portalPort } = leader.logs().find(({ msg }) => msg === "starting");
  for (const url of [`${leader.url}/readyz`, `http://127.0.0.1:${portalPort}/`]) {
    expect((await fetch(url)).status).toBe(200);
  }
  expect(await leader.metric("sluice_leader")).toBe(0);
  // Figures that it no longer keeps up would contradict those of the new leader.
  for (const name of ["sluice_deployments", "sluice_releases_held"]) {
    expect(await leader.metric(name)).toBeUndefined();
  }

  proxy.inject();
  standby.child.kill("SIGTERM");
  await standby.exited;
  await user.release("3");
  await expect.poll(user.images, { interval: 250 }).toEqual({ rooms: "enrich:3" });
  expect(await leader.metric("sluice_deployments")).toBe(1);
  expect(leader.output.stderr).toBe("");
});
