import { decodeJwt } from "jose";
import { expect, test, vi } from "vitest";
import { Ingresses, Secrets } from "../../../operator/kube/index.ts";
import { sharedSecret } from "../../../operator/portal/access/secret.ts";
import { createTokens } from "../../../operator/portal/access/tokens.ts";
import { startOperator, useApiServer } from "../../rig/api-server.ts";
import { sluice } from "../../support/sluice.ts";
import { onDeployments, plugin, scene, VIEWER } from "./scene.ts";

const api = useApiServer();
const pipeline = { sources: [{ generator: {} }], sinks: [{ console: {} }] };

const answer = async (response: Response) => ({
  status: response.status,
  body: await response.json(),
});

const postSession = (address: string, token: unknown, headers = {}) =>
  fetch(`${address}/api/session`, {
    method: "POST",
    headers: { "content-type": "application/json", ...headers },
    body: JSON.stringify({ token }),
  });

/** Signs in, and returns a way to call the portal's API as that user. */
async function signIn(address: string, token: string) {
  const cookies = (await postSession(address, token)).headers.getSetCookie();
  const cookie = cookies.map((one) => one.split(";")[0]).join("; ");
  const call = (path: string, { at = address, method = "GET", headers = {} } = {}) =>
    fetch(`${at}/api${path}`, { method, headers: { cookie, ...headers } }).then(answer);
  return Object.assign(call, { cookie });
}

const pathOf = (namespace: string, name: string) => `/namespaces/${namespace}/deployments/${name}`;

const tokenFor = async (user, namespace: string, name: string) =>
  (await user(`${pathOf(namespace, name)}/token`, { method: "POST" })).body.token;

function query(address: string, token: string, question: string) {
  const [resourceType, resourceId, permission] = question.split(" ");
  const parameters = new URLSearchParams({ resourceType, resourceId, permission });
  const headers = { authorization: `Bearer ${token}` };
  return fetch(`${address}/auth/permissions/query?${parameters}`, { headers }).then(answer);
}

test("nothing is told without a token, and a session is kept from scripts and other origins", async () => {
  const { address, home, deploy, user, operator } = await scene(api);
  await deploy("ui", plugin("ui"));
  for (const path of [
    "/api/navigation",
    `/api/namespaces/${home}/deployments`,
    `/api/namespaces/${home}/releases`,
    `/api${pathOf(home, "ui")}`,
    `/auth/permissions/query?resourceType=Plugin&resourceId=${home}.ui&permission=Read`,
  ]) {
    expect((await fetch(address + path)).status, path).toBe(401);
  }
  const minting = await fetch(`${address}/api${pathOf(home, "ui")}/token`, { method: "POST" });
  expect(minting.status).toBe(401);
  expect((await postSession(address, "not-a-token")).status).toBe(401);
  for (const junk of ["", 7, "x".repeat(8193)]) {
    expect((await postSession(address, junk)).status).toBe(400);
  }
  expect((await postSession(address, "x".repeat(20_000))).status).toBe(413);

  const token = await user("ann", VIEWER);
  const pasted = `Bearer ${token.slice(0, 80)}\n${token.slice(80)}\n`;
  const [cookie] = (await postSession(address, pasted)).headers.getSetCookie();
  expect(cookie).toMatch(/^__Host-sluice=[^;]+;/);
  expect(cookie.split("; ")).toEqual(
    expect.arrayContaining(["Path=/", "HttpOnly", "Secure", "SameSite=Strict"]),
  );
  expect(cookie).not.toContain(token.split(".")[2]);
  const policy = (await fetch(address)).headers.get("content-security-policy");
  expect(policy).toMatch(/default-src 'none'; script-src 'self';.* frame-ancestors 'none'/);
  expect(policy).toMatch(/frame-src http:\/\/\*\.apps\.localhost:\d+;/);

  const ann = await signIn(address, token);
  const mint = (headers) => ann(`${pathOf(home, "ui")}/token`, { method: "POST", headers });
  expect((await mint({ origin: address })).status).toBe(200);
  expect((await mint({ origin: "https://portal.apps.localhost" })).status).toBe(200);
  for (const headers of [
    { origin: "https://ui.apps.localhost" },
    { origin: "null" },
    { "sec-fetch-site": "same-site" },
  ]) {
    expect((await mint(headers)).status).toBe(403);
    expect((await postSession(address, token, headers)).status).toBe(403);
  }
  expect(operator.output.stdout).not.toContain(token);
});

test("users see what RBAC lets them, and not even the name of the rest", async () => {
  const { address, home, other, deploy, user } = await scene(api);
  const shown = { sidebarItem: { show: true }, globalItem: { show: true } };
  await deploy("rooms", { pipeline });
  await deploy("ui", plugin("ui", shown));
  await deploy("admin", plugin("admin", shown));
  await deploy("payroll", plugin("payroll", shown), other);
  const missing = await (await signIn(address, api.token))(pathOf(home, "none"));
  expect(missing.status).toBe(404);

  const admin = await signIn(address, api.token);
  expect((await admin("/navigation")).body.namespaces).toMatchObject([
    { name: home },
    { name: other },
  ]);

  const ann = await signIn(address, await user("ann", VIEWER));
  const { body } = await ann("/navigation");
  expect(body.namespaces).toMatchObject([{ name: home, keptBack: 0 }]);
  expect(body.globalItems).toMatchObject([{ name: "admin" }, { name: "ui" }]);
  expect(JSON.stringify(body)).not.toMatch(new RegExp(`${other}|payroll`));
  for (const path of ["deployments", "releases", "deployments/payroll"]) {
    expect(await ann(`/namespaces/${other}/${path}`)).toEqual(missing);
  }
  expect(await tokenFor(ann, other, "payroll")).toBeUndefined();
  expect((await ann(pathOf(home, "rooms"))).body.overview.events).toBeInstanceOf(Array);

  // Releases and Events are other resources, with rights of their own.
  const bob = await signIn(address, await user("bob", [onDeployments(["list"])]));
  expect((await bob("/navigation")).body.namespaces[0]).not.toHaveProperty("keptBack");
  expect(await bob(`/namespaces/${home}/releases`)).toEqual(missing);
  expect((await bob(pathOf(home, "rooms"))).body.overview).not.toHaveProperty("events");

  const eve = await signIn(address, await user("eve", [onDeployments(["get"], "/plugin", "ui")]));
  const only = [{ name: "ui" }];
  expect((await eve("/navigation")).body).toMatchObject({
    namespaces: [],
    plugins: only,
    sidebarItems: only,
    globalItems: only,
  });
  expect(Object.keys((await eve(pathOf(home, "ui"))).body)).toEqual(["plugin"]);
  expect(await tokenFor(eve, home, "ui")).toBeTypeOf("string");
  expect(await tokenFor(eve, home, "admin")).toBeUndefined();
  for (const path of ["deployments", "releases", "deployments/rooms", "deployments/admin"]) {
    expect(await eve(`/namespaces/${home}/${path}`)).toEqual(missing);
  }
});

test("a plugin's token is good for that plugin alone, and only for five minutes", async () => {
  const { address, home, deploy, user, serveExample } = await scene(api);
  await deploy("ui", plugin("ui"));
  await deploy("admin", plugin("admin"));
  const ann = await signIn(address, await user("ann", VIEWER));
  const editor = [onDeployments(["get", "update"], "/plugin", "ui")];
  const eve = await signIn(address, await user("eve", editor));
  const [anns, eves] = [await tokenFor(ann, home, "ui"), await tokenFor(eve, home, "ui")];
  const ask = async (token, question) => (await query(address, token, question)).body;

  for (const [question, annMay, eveMay] of [
    [`Plugin ${home}.ui Read`, true, true],
    [`plugin ${home}/ui read`, true, true],
    [`Plugin ${home}.ui Update`, false, true],
    [`Plugin ${home}.ui Delete`, false, false],
    [`Deployment ${home}.ui Read`, true, false],
    [`Deployment ${home}.ui Update`, false, false],
    [`Workspace ${home}.ui Read`, true, false],
    [`Workspace ${home}.ui Write`, false, false],
    // Ann may open the other plugin too, but not with this token.
    [`Plugin ${home}.admin Read`, false, false],
    [`Deployment ${home}.admin Read`, false, false],
    [`Workspace ${home}.admin Read`, false, false],
  ]) {
    expect([await ask(anns, question), await ask(eves, question)], question).toEqual([
      annMay,
      eveMay,
    ]);
  }
  for (const [question, advice] of [
    [`Workspace ${home} Read`, /resourceId must be <namespace>.<name>/],
    [`constructor ${home}.ui Read`, /resourceType must be one of Plugin,/],
    [`Plugin ${home}.ui Own`, /permission must be one of Read,/],
  ]) {
    expect((await ask(anns, question)).message).toMatch(advice);
  }

  const backend = await serveExample("ui");
  const notes = (token, options = {}) =>
    fetch(`${backend}/api/notes`, { ...options, headers: { authorization: `Bearer ${token}` } });
  expect((await notes(anns)).status).toBe(200);
  expect((await notes(await tokenFor(ann, home, "admin"))).status).toBe(403);
  expect((await notes(anns, { method: "POST", body: "hello" })).status).toBe(403);
  expect((await notes(eves, { method: "POST", body: "hello" })).status).toBe(200);

  // It is neither a session nor a Kubernetes token, and neither of those is a plugin's token.
  expect((await postSession(address, anns)).status).toBe(401);
  for (const headers of [
    { cookie: `__Host-sluice=${anns}` },
    { authorization: `Bearer ${anns}` },
  ]) {
    expect((await fetch(`${address}/api/navigation`, { headers })).status).toBe(401);
  }
  const read = `Plugin ${home}.ui Read`;
  for (const token of [api.token, ann.cookie.split(/[=;]/)[1]]) {
    expect((await query(address, token, read)).status).toBe(401);
  }

  const { data } = await api.client.get(Secrets, { namespace: home, name: "sluice-portal-key" });
  const tokens = createTokens(async () => Buffer.from(data.key, "base64"));
  async function issued(minutesAgo: number) {
    vi.setSystemTime(Date.now() - minutesAgo * 60_000);
    const holder = { username: decodeJwt(anns).sub };
    return tokens.signForPlugin(holder, { namespace: home, name: "ui" }).finally(vi.useRealTimers);
  }
  expect(await ask(await issued(3), read)).toBe(true);
  expect((await query(address, await issued(5.1), read)).status).toBe(401);
});

test("a replica that does not lead serves the same sessions, until a sign-out, or a right or the key goes", async () => {
  const { address, home, deploy, user, grant, replica } = await scene(api);
  await deploy("ui", plugin("ui"));
  const standby = await replica();
  const kubernetesToken = await user("ann", VIEWER);
  // Both replicas find that there is no key yet.
  const [ann, again] = await Promise.all(
    [address, standby.address].map((at) => signIn(at, kubernetesToken)),
  );
  expect((await ann(pathOf(home, "ui"), { at: standby.address })).status).toBe(200);
  expect((await again(pathOf(home, "ui"), { at: address })).status).toBe(200);
  const token = await tokenFor(ann, home, "ui");
  const mayRead = () => query(standby.address, token, `Plugin ${home}.ui Read`);
  expect((await mayRead()).body).toBe(true);
  expect(await standby.operator.metric("sluice_leader")).toBe(0);

  const secret = { namespace: home, name: "sluice-portal-key" };
  const statusOf = async (session, at = address) => (await session("/navigation", { at })).status;
  const admin = await signIn(address, api.token);
  await grant("ann", []);
  const headers = { cookie: ann.cookie };
  expect((await fetch(`${address}/api/session`, { method: "DELETE", headers })).status).toBe(204);
  // The test still has the cookies, as someone who had copied them would.
  expect([await statusOf(ann), await statusOf(again)]).toEqual([401, 401]);
  const back = await signIn(standby.address, kubernetesToken);
  await expect.poll(() => statusOf(ann, standby.address)).toBe(401);
  expect([await statusOf(back), await statusOf(admin)]).toEqual([200, 200]);
  await expect.poll(async () => (await mayRead()).body).toBe(false);

  await api.client.delete(Secrets, secret);
  await expect.poll(() => statusOf(back)).toBe(401);
});

test("the portal's Secret keeps one sign-out for each user, while it can end a session", async () => {
  const namespace = await api.namespace();
  const { signOuts } = sharedSecret(api.client, namespace);
  const [ann, bob, eve] = ["ann", "bob", "eve"].map((username) => ({ username }));
  const now = Date.now();
  for (const [user, hoursAgo] of [
    [ann, 8.1],
    [bob, 7.9],
    [eve, 1],
    [eve, 0],
  ]) {
    vi.setSystemTime(now - hoursAgo * 3600_000);
    await signOuts.add(user).finally(vi.useRealTimers);
  }
  const last = await Promise.all([ann, bob, eve].map(signOuts.lastOf));
  expect(last).toEqual([0, now - 7.9 * 3600_000, now]);
  const { data } = await api.client.get(Secrets, { namespace, name: "sluice-portal-key" });
  expect(Object.keys(data)).toHaveLength(3);
});

test("only the holder of a host has a plugin URL, and nobody holds the portal's", async () => {
  const { address, home, deploy, get, originOf } = await scene(api);
  const admin = await signIn(address, api.token);
  expect((await deploy("first", plugin("ui"))).status.pluginUrl).toBe(originOf("ui"));
  for (const [name, urlPrefix, cause] of [
    ["second", "ui", /the older StreamDeployment \S+first/],
    ["impostor", "portal", /portal.apps.localhost is the portal/],
  ]) {
    expect((await deploy(name, plugin(urlPrefix))).status.pluginUrl).toBeUndefined();
    expect(await api.client.get(Ingresses, { namespace: home, name })).toBeUndefined();
    await expect
      .poll(async () => (await admin(pathOf(home, name))).body.plugin.problem)
      .toMatch(cause);
    expect(await tokenFor(admin, home, name)).toBeUndefined();
  }

  // An invalid spec leaves its Ingress as it was, where the next holder's tokens must not go.
  const { status } = await deploy("first", plugin("moved", { embeddedView: "yes" }));
  expect(status.pluginUrl).toBeUndefined();
  expect(status.conditions[0].message).toMatch(/^spec.plugin.embeddedView: must be true, false/);
  await expect
    .poll(async () => (await admin(pathOf(home, "second"))).body.plugin.problem)
    .toMatch(/the Ingress \S+first still serves ui.apps.localhost/);
  expect(await tokenFor(admin, home, "second")).toBeUndefined();
  expect((await admin("/navigation")).body.plugins).toHaveLength(2);

  await deploy("first", plugin("moved"));
  await expect.poll(async () => (await get("second")).status.pluginUrl).toBe(originOf("ui"));
});

test("there is no portal unless it is asked for, and a port in use is named", async () => {
  const operator = await startOperator(api, ["--namespace", await api.namespace()]);
  const starting = operator.logs().find(({ msg }) => msg === "starting");
  expect(starting).not.toHaveProperty("portalPort");
  const args = ["operator", "--metrics-port=0", `--portal-port=${starting.metricsPort}`];
  expect(await sluice(args, { env: { KUBECONFIG: api.kubeconfig } })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("choose another with --portal-port"),
  });
});
