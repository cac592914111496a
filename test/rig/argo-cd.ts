// The real Argo CD, as plain processes beside the cluster: Redis, its repository server, its
// controller and its API server. The controller's metrics port binds every address, so it runs only
// in the network of `test/rig/cluster exec`.
import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, openSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll } from "vitest";
import { eventually, inNamespace, kubeconfig, kubectl } from "../support/cluster.ts";
import { outputOf } from "../support/command.ts";
import { configMap } from "../support/manifests.ts";
import { freePort, tools } from "./control-plane.ts";

const LOOPBACK = "127.0.0.1";

const SETTINGS = {
  // The kinds that change all the time, and that Argo CD's own manifests leave out too.
  "resource.exclusions": JSON.stringify([
    { apiGroups: ["", "discovery.k8s.io"], kinds: ["Endpoints", "EndpointSlice"] },
    { apiGroups: ["coordination.k8s.io"], kinds: ["Lease"] },
  ]),
};

async function install(name: string, crds: string) {
  await kubectl(["apply", "--server-side", "--filename", crds]);
  // kubectl does not wait for an object that has no conditions yet.
  await eventually(() => kubectl(["wait", "--for=condition=Established", "--filename", crds]));
  await kubectl(["create", "namespace", name]);
  const labels = { "app.kubernetes.io/part-of": "argocd" };
  const anywhere = { server: "*", namespace: "*" };
  await inNamespace(name).apply(
    configMap("argocd-cm", SETTINGS, { labels }),
    { apiVersion: "v1", kind: "Secret", metadata: { name: "argocd-secret", labels } },
    {
      apiVersion: "argoproj.io/v1alpha1",
      kind: "AppProject",
      metadata: { name: "default" },
      spec: {
        sourceRepos: ["*"],
        destinations: [anywhere],
        clusterResourceWhitelist: [{ group: "*", kind: "*" }],
      },
    },
  );
}

/** The command line of each process, that of the client, and the API's address. */
async function commandLines(namespace: string, folder: string) {
  const [redis, repo, api] = [await freePort(), await freePort(), await freePort()];
  const metrics = async () => `--metrics-port=${await freePort()}`;
  const listen = (port) => [`--address=${LOOPBACK}`, `--port=${port}`];
  const cache = `--redis=${LOOPBACK}:${redis}`;
  const common = [cache, `--namespace=${namespace}`];
  common.push(`--repo-server=${LOOPBACK}:${repo}`, "--repo-server-plaintext");
  const local = [`--metrics-address=${LOOPBACK}`];
  return {
    url: `http://${LOOPBACK}:${api}`,
    client: [`--server=${LOOPBACK}:${api}`, "--plaintext", `--config=${folder}/config`],
    "redis-server": ["--bind", LOOPBACK, "--port", String(redis), "--save", ""],
    "argocd-repo-server": [...listen(repo), ...local, await metrics(), cache, "--disable-tls"],
    "argocd-application-controller": [
      ...[...common, await metrics()],
      `--commit-server=${LOOPBACK}:${await freePort()}`,
    ],
    "argocd-server": [
      ...[...common, ...listen(api), ...local, await metrics(), "--insecure", "--disable-auth"],
      ...[`--dex-server=${LOOPBACK}:${await freePort()}`, `--staticassets=${folder}/static`],
    ],
  };
}

function environmentIn(folder: string) {
  const made = (name: string) => mkdirSync(join(folder, name), { recursive: true });
  return {
    ARGOCD_FAKE_IN_CLUSTER: "true",
    ARGOCD_GPG_ENABLED: "false",
    ARGOCD_TLS_DATA_PATH: made("tls"),
    ARGOCD_SSH_DATA_PATH: made("ssh"),
    ARGOCD_GPG_DATA_PATH: made("gpg"),
    ARGOCD_PLUGINSOCKFILEPATH: made("plugins"),
    ARGOCD_ASK_PASS_SOCK: join(folder, "askpass.sock"),
    HOME: made("home"),
    TMPDIR: made("tmp"),
  };
}

/** Argo CD for the tests of this file, in a namespace of its own. `env` is added to its processes'. */
export function useArgoCd(env: Record<string, string> = {}) {
  const namespace = inNamespace(`argocd-${randomBytes(4).toString("hex")}`);
  const folder = mkdtempSync(join(tmpdir(), "sluice-argocd-"));
  const children = [];
  const argo = {
    namespace,
    /** Removed when the tests end. */
    folder,
    /** Runs `argocd`, and resolves to what it prints. */
    cli: undefined as (...args: string[]) => Promise<string>,
    /** An Application's objects with their present health, from the API that the UI asks. */
    tree: undefined as (application: string) => Promise<object[]>,
  };

  beforeAll(async () => {
    const [home, ...others] = await Promise.all(
      ["argocd", "kustomize", "helm"].map((tool) => tools(tool)),
    );
    await install(namespace.name, join(home, "crds"));
    const PATH = [home, ...others, process.env.PATH].join(":");
    const all = {
      ...process.env,
      ...environmentIn(folder),
      PATH,
      KUBECONFIG: kubeconfig(),
      ...env,
    };
    const { url, client, ...servers } = await commandLines(namespace.name, folder);
    for (const [name, args] of Object.entries(servers)) {
      const log = openSync(join(folder, `${name}.log`), "w");
      const options = { env: { ...all, ARGOCD_BINARY_NAME: name }, stdio: ["ignore", log, log] };
      const child = spawn(name.startsWith("argocd") ? "argocd" : name, args, options);
      children.push({ child, closed: once(child, "close") });
    }
    argo.cli = (...args) => outputOf(join(home, "argocd"), [...client, ...args]);
    argo.tree = async (application) =>
      (await (await fetch(`${url}/api/v1/applications/${application}/resource-tree`)).json()).nodes;
    await eventually(() => argo.cli("proj", "list"));
  });

  afterAll(async () => {
    for (const { child } of children) child.kill("SIGKILL");
    await Promise.allSettled(children.map(({ closed }) => closed));
    rmSync(folder, { recursive: true, force: true });
    await kubectl(["delete", "namespace", namespace.name, "--wait=false", "--ignore-not-found"]);
  });
  return argo;
}

export type ArgoCd = ReturnType<typeof useArgoCd>;
