import { execFile, spawn } from "node:child_process";
import { randomInt, randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { promisify } from "node:util";
import { connect } from "../../operator/kube/connect.ts";

const run = promisify(execFile);
const CRD = join(import.meta.dirname, "../../crds/streamdeployments.yaml");

/** Runs `test/rig/tools`, and returns the folder that it names. */
export const tools = async (...args: string[]) =>
  (await run(join(import.meta.dirname, "tools"), args, { maxBuffer: 2 ** 26 })).stdout.trim();

/** A port is not taken until its server has started, so none is offered twice. */
const offered = new Set<number>();

/** Below the range that the kernel hands out, so no connection takes it while its server is down. */
export async function freePort(): Promise<number> {
  for (;;) {
    const port = randomInt(20_000, 30_000);
    if (offered.has(port)) continue;
    offered.add(port);
    const probe = createServer().listen(port, "127.0.0.1");
    const free = await once(probe, "listening").then(Boolean, () => false);
    await new Promise((resolve) => probe.close(resolve));
    if (free) return port;
  }
}

/** For programs in Go, since there is more memory to spare than CPU. */
const env = { ...process.env, GOGC: "400" };

/** Starts a server that ends with this process at the latest. */
function serve(log: string, program: string, flags: Record<string, string | number | boolean>) {
  const args = Object.entries(flags).map(([name, value]) => `--${name}=${value}`);
  const output = openSync(log, "a");
  const child = spawn("setpriv", ["--pdeathsig", "KILL", program, ...args], {
    env,
    stdio: ["ignore", output, output],
  });
  const exited = once(child, "exit");
  return {
    check() {
      if (child.exitCode === null) return;
      throw new Error(`${program} ended:\n${readFileSync(log, "utf8").slice(-3000)}`);
    },
    async stop() {
      child.kill("SIGKILL");
      await exited;
    },
  };
}

export type ControlPlane = Awaited<ReturnType<typeof startControlPlane>>;

/**
 * Starts etcd and kube-apiserver on loopback, with Sluice's CRD. There are no controllers and no
 * node: nothing makes pods, binds claims or collects garbage.
 */
export async function startControlPlane() {
  const [bin] = await Promise.all([tools("kubernetes"), tools("debian", "etcd-server", "openssl")]);
  const folder = mkdtempSync(join(tmpdir(), "sluice-api-"));
  const file = (name: string) => join(folder, name);
  const [port, etcdPort, peerPort] = [await freePort(), await freePort(), await freePort()];
  const url = `https://127.0.0.1:${port}`;
  const token = randomUUID();
  const tls = { cert: file("api.crt"), key: file("api.key") };

  writeFileSync(file("tokens.csv"), `${token},admin,admin,system:masters\n`);
  await run("openssl", [
    ..."req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=rig".split(" "),
    ...["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", tls.key, "-out", tls.cert],
  ]);

  const etcd = serve(file("etcd.log"), "etcd", {
    "data-dir": file("etcd"),
    "listen-client-urls": `http://127.0.0.1:${etcdPort}`,
    "advertise-client-urls": `http://127.0.0.1:${etcdPort}`,
    "listen-peer-urls": `http://127.0.0.1:${peerPort}`,
    "unsafe-no-fsync": true,
  });
  const startApiServer = () =>
    serve(file("api.log"), join(bin, "kube-apiserver"), {
      "etcd-servers": `http://127.0.0.1:${etcdPort}`,
      "bind-address": "127.0.0.1",
      "advertise-address": "127.0.0.1",
      "endpoint-reconciler-type": "none",
      "secure-port": port,
      "tls-cert-file": tls.cert,
      "tls-private-key-file": tls.key,
      "token-auth-file": file("tokens.csv"),
      "authorization-mode": "RBAC",
      "service-account-issuer": url,
      "service-account-key-file": tls.cert,
      "service-account-signing-key-file": tls.key,
      "service-cluster-ip-range": "10.96.0.0/16",
      // These wait for controllers: to make each namespace's account, and to let claims go.
      "disable-admission-plugins": "ServiceAccount,StorageObjectInUseProtection",
    });
  let apiServer = startApiServer();

  /** Writes a kubeconfig for another address, user or namespace, and returns its path. */
  function kubeconfigFor({ server = url, user = { token } as object, namespace = "default" }) {
    const path = file(`kubeconfig-${randomUUID()}`);
    const config = {
      "current-context": "rig",
      contexts: [{ name: "rig", context: { cluster: "rig", user: "rig", namespace } }],
      clusters: [{ name: "rig", cluster: { server, "certificate-authority": tls.cert } }],
      users: [{ name: "rig", user }],
    };
    writeFileSync(path, JSON.stringify({ apiVersion: "v1", kind: "Config", ...config }));
    return path;
  }
  const kubeconfig = kubeconfigFor({});
  const { client, close } = await connect("test", { KUBECONFIG: kubeconfig });

  /** What kubectl prints. A failure rejects, with kubectl's complaint in the message. */
  async function kubectl(args: string[], input?: string | object): Promise<string> {
    const flags = [`--kubeconfig=${kubeconfig}`, `--cache-dir=${file("cache")}`];
    const result = run(join(bin, "kubectl"), [...flags, ...args], { env, maxBuffer: 2 ** 28 });
    result.child.stdin.on("error", () => undefined);
    result.child.stdin.end(typeof input === "object" ? JSON.stringify(input) : input);
    return (await result).stdout;
  }

  async function answers(path: string) {
    for (;;) {
      etcd.check();
      apiServer.check();
      // Any answer that is not a refusal will do, even one that is not JSON.
      const error = await client.request({ method: "GET", path, attempts: 1 }).then(
        () => undefined,
        (error) => error,
      );
      if (!error || error instanceof SyntaxError) return;
      await setTimeout(200);
    }
  }
  const servesCrd = () => answers("/apis/sluice.dev/v1alpha1/streamdeployments?limit=1");

  async function stop() {
    await Promise.all([close(), apiServer.stop(), etcd.stop()]);
    rmSync(folder, { recursive: true, force: true });
  }

  try {
    await answers("/readyz");
    await kubectl(["apply", "--server-side", "--validate=false", "-f", CRD]);
    await servesCrd();
  } catch (error) {
    await stop();
    throw error;
  }

  return {
    url,
    /** The server's certificate and key, as paths. */
    tls,
    token,
    /** The path of an administrator's kubeconfig. */
    kubeconfig,
    kubeconfigFor,
    client,
    kubectl,
    /** Kills the API server and starts it again on the same data. */
    async restart() {
      await apiServer.stop();
      apiServer = startApiServer();
      await answers("/readyz");
      await servesCrd();
    },
    stop,
  };
}
