// What kubectl's users have in their kubeconfigs, tried with the built command on a real API server.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { connect as connectTo } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { connect } from "../../../operator/kube/connect.ts";
import { useApiServer } from "../../rig/api-server.ts";
import { scratch } from "../../support/scratch.ts";
import { SLUICE, sluice } from "../../support/sluice.ts";

const api = useApiServer();

/** The path of the rig's kubeconfig, after `edit` has changed its user and its cluster. */
function kubeconfig(edit: (user, cluster) => void, files = {}) {
  const config = parse(readFileSync(api.kubeconfig, "utf8"));
  edit(config.users[0].user, config.clusters[0].cluster);
  const folder = scratch({ config: JSON.stringify(config), ...files });
  for (const name in files) chmodSync(join(folder, name), 0o755);
  return join(folder, "config");
}

const PLUGIN = `#!/bin/sh
echo "$KUBERNETES_EXEC_INFO" >>"$(dirname "$0")/calls"
printf 'Code: ' >&2
read -r code && [ "$code" = 1234 ] && echo "$CREDENTIAL"`;

function withPlugin(exec = {}) {
  const edit = (user) => {
    const value = JSON.stringify({ status: { token: user.token } });
    const apiVersion = "client.authentication.k8s.io/v1";
    delete user.token;
    user.exec = { apiVersion, command: "./sign-in", env: [{ name: "CREDENTIAL", value }], ...exec };
  };
  return kubeconfig(edit, { "sign-in": PLUGIN });
}

test("a plugin beside the kubeconfig asks once on the terminal, and is told of the cluster", async () => {
  const file = withPlugin({ provideClusterInfo: true });
  const command = `'${process.execPath}' '${SLUICE}' status --kubeconfig '${file}'`;
  const terminal = spawn("script", ["--quiet", "--return", "--command", command, "/dev/null"]);
  onTestFinished(() => void terminal.kill());
  let screen = "";
  terminal.stdout.on("data", (text) => (screen += text));
  await expect.poll(() => screen).toBe("Code: ");
  terminal.stdin.write("1234\r");
  expect((await once(terminal, "close"))[0], screen).toBe(0);
  expect(screen).toContain("No deployments");
  expect(JSON.parse(readFileSync(join(file, "../calls"), "utf8"))).toMatchObject({
    kind: "ExecCredential",
    apiVersion: "client.authentication.k8s.io/v1",
    spec: { interactive: true, cluster: { server: expect.stringContaining("https://") } },
  });
});

test.for([
  [{}, /Code: error: .*signing in failed: .*sign-in ended with an error/],
  [{ interactiveMode: "Always" }, /run this in a terminal/],
  [{ command: "./gone", installHint: "Ask for it." }, /there is no command .*gone: Ask for it/],
  [{ command: "echo", args: ["s3cret"] }, /: echo printed no ExecCredential\n$/],
])("a plugin that fails is explained: %j", async ([exec, message]) => {
  const { code, stderr } = await sluice(["status", "--kubeconfig", withPlugin(exec)]);
  expect([code, stderr]).toEqual([2, expect.stringMatching(message)]);
});

test("the API server sees the user, groups, uid and extras that are impersonated", async () => {
  const extra = { "example.com/team": ["x", "y"] };
  const as = { as: "kim", "as-groups": ["a", "b"], "as-uid": "7", "as-user-extra": extra };
  const KUBECONFIG = kubeconfig((user) => Object.assign(user, as));
  const { client, close } = await connect("test", { KUBECONFIG });
  onTestFinished(close);
  const path = "/apis/authentication.k8s.io/v1/selfsubjectreviews";
  expect(await client.request({ method: "POST", path, body: {} })).toMatchObject({
    status: {
      userInfo: { username: "kim", uid: "7", groups: ["a", "b", "system:authenticated"], extra },
    },
  });
});

test("HTTPS_PROXY leads to a server whose name only the proxy knows", async () => {
  let server: URL;
  const file = kubeconfig((_, cluster) => {
    server = new URL(cluster.server);
    Object.assign(cluster, { server: "https://api.invalid", "tls-server-name": "rig" });
  });
  const asked = new Set();
  const proxy = createServer().on("connect", ({ url }, socket) => {
    asked.add(url);
    const onward = connectTo(Number(server.port), server.hostname);
    socket.write("HTTP/1.1 200 OK\r\n\r\n");
    for (const end of [socket, onward]) end.on("error", () => undefined);
    socket.pipe(onward).pipe(socket);
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void proxy.close());
  const env = { HTTPS_PROXY: `127.0.0.1:${proxy.address().port}`, NO_PROXY: "10.0.0.0/8" };
  const { code, stderr } = await sluice(["status", "--kubeconfig", file], { env });
  expect([code, [...asked]], stderr).toEqual([0, ["api.invalid:443"]]);
});
