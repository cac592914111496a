import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { findCluster, podCluster } from "../../../operator/kube/cluster.ts";
import { ConfigError } from "../../../operator/kube/errors.ts";
import { proxyFor } from "../../../operator/kube/proxy.ts";
import { scratch } from "../../support/scratch.ts";

const kubeconfig = (user = "{token: s3cret}") => `
current-context: dev
contexts:
  - {name: dev, context: {cluster: dev, user: me, namespace: team}}
clusters:
  - name: dev
    cluster: {server: "https://127.0.0.1:1", certificate-authority-data: ${btoa("the CA")}}
users:
  - {name: me, user: ${user}}
`;

function load(files, ...names) {
  const folder = scratch(files);
  const paths = (names.length > 0 ? names : ["config"]).map((name) => join(folder, name));
  return findCluster({ KUBECONFIG: paths.join(":") });
}

test.each([
  ["plain", kubeconfig()],
  ["with a BOM and CRLF", `\uFEFF${kubeconfig().replaceAll("\n", "\r\n")}`],
  ["in UTF-16", Buffer.from(`\uFEFF${kubeconfig()}`, "utf16le")],
])("a kubeconfig saved %s gives the server, namespace and credentials", async (_, config) => {
  const cluster = await load({ config });
  expect(cluster).toMatchObject({ server: "https://127.0.0.1:1", namespace: "team" });
  expect(await cluster.credentials()).toEqual({
    headers: { authorization: "Bearer s3cret" },
    tls: { ca: "the CA", rejectUnauthorized: true },
  });
});

test("a chosen context takes the place of the current one", async () => {
  const other = "contexts: [{name: prod, context: {cluster: dev, namespace: plant}}]";
  const folder = scratch({ config: kubeconfig(), other });
  const env = { KUBECONFIG: ["config", "other"].map((name) => join(folder, name)).join(":") };
  expect(await findCluster(env)).toMatchObject({ context: "dev", namespace: "team" });
  expect(await findCluster(env, "prod")).toMatchObject({ context: "prod", namespace: "plant" });
  await expect(findCluster(env, "none")).rejects.toThrow('there is no context "none"');
});

test("of several files the first wins, and paths are relative to their own file", async () => {
  const mine = "users: [{name: me, user: {client-certificate: me.crt, client-key: me.key}}]";
  const files = { config: kubeconfig(), "my/config": mine, "my/me.crt": "C", "my/me.key": "K" };
  const cluster = await load(files, "missing", "my/config", "config");
  expect(await cluster.credentials()).toEqual({
    headers: {},
    tls: { ca: "the CA", cert: "C", key: "K", rejectUnauthorized: true },
  });
});

test("a user can sign in through a command, and the server is still verified", async () => {
  const status = JSON.stringify({ status: { token: "fresh" } });
  const user = JSON.stringify({ exec: { command: "echo", args: [status] } });
  const { headers, tls } = await (await load({ config: kubeconfig(user) })).credentials();
  expect(Object.values(headers)).toEqual(["Bearer fresh"]);
  expect(tls).toEqual({ ca: "the CA", rejectUnauthorized: true });
});

test("a user can sign in through an identity provider", async () => {
  const token = ["{}", '{"exp":9999999999}', "{}"]
    .map((part) => Buffer.from(part).toString("base64url"))
    .join(".");
  const user = JSON.stringify({ "auth-provider": { name: "oidc", config: { "id-token": token } } });
  const { headers } = await (await load({ config: kubeconfig(user) })).credentials();
  expect(headers).toEqual({ authorization: `Bearer ${token}` });
});

test.each([
  [{}, /there is no kubeconfig at .*config: set KUBECONFIG/],
  [{ config: "" }, /no context is current/],
  [{ config: kubeconfig("{token: s3cret") }, /config cannot be read as a kubeconfig: .* line \d+/],
  [{ config: kubeconfig().replace("user: me", "user: you") }, /there is no user "you"/],
  [{ config: kubeconfig().replace("https://", "") }, /server must be a URL/],
  [{ config: kubeconfig("{tokenFile: gone}") }, /its tokenFile cannot be read/],
])("a bad kubeconfig is explained and not quoted: %#", async (files, message) => {
  const error = await load(files).catch((error) => error);
  expect(error).toBeInstanceOf(ConfigError);
  expect(error.message).toMatch(message);
  expect(error.message).not.toContain("s3cret");
});

test.each([
  ["https://api.example.com", "", true],
  ["https://api.example.com", "other.org, EXAMPLE.com", false],
  ["https://api.example.com", "ample.com", true],
  ["https://api.example.com", "*.example.com", false],
  ["https://example.com", ".example.com", true],
  ["https://example.com", "example.com:443", false],
  ["https://example.com:6443", "example.com:443", true],
  ["https://10.1.2.3:6443", "10.0.0.0/8", false],
  ["https://11.1.2.3", "10.0.0.0/8,11.1.2.30,11.0.0.0/99", true],
  ["https://[fd00::1]:6443", "fd00::/8", false],
  ["https://[fd00::1]:6443", "[fd00::1]:6443", false],
  ["https://example.com", "*", false],
  ["https://127.0.0.2", "", false],
  ["https://localhost", "", false],
  ["http://example.com", "", false],
])("%s, with no_proxy=%s, goes through https_proxy: %s", (server, no_proxy, proxied) => {
  const proxy = proxyFor(new URL(server), { https_proxy: "proxy:3128", no_proxy });
  expect(proxy).toBe(proxied ? "http://proxy:3128" : undefined);
});

test("a pod uses its service account, and follows the token as it rotates", async () => {
  const folder = scratch({ token: "first\n", "ca.crt": "the CA", namespace: "system" });
  const cluster = podCluster({ KUBERNETES_SERVICE_HOST: "::1" }, folder);
  const authorization = async () => (await cluster.credentials()).headers.authorization;
  expect(cluster).toMatchObject({ server: "https://[::1]:443", namespace: "system" });
  expect(await authorization()).toBe("Bearer first");
  writeFileSync(join(folder, "token"), "second");
  await expect.poll(authorization).toBe("Bearer second");
  expect(() => podCluster({}, scratch())).toThrow("automountServiceAccountToken");
});
