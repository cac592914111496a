// Requests that reach a pod from outside it: through kube-proxy, and through Traefik.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { get } from "node:https";
import { networkInterfaces } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { startTraefik } from "../../rig/traefik.ts";
import { eventually, freshNamespace, type Namespace } from "../../support/cluster.ts";
import { outputOf } from "../../support/command.ts";
import { scratch } from "../../support/scratch.ts";
import { deploy, idling } from "./pods.ts";

const WEB = idling("echo hello >/tmp/index.html; httpd -p 8080 -h /tmp");
const ports = [{ port: 80, targetPort: 8080 }];

test("a load balancer's address leads to the pod, and outlasts an edit", async () => {
  const ns = await freshNamespace();
  await deploy(ns, { ...WEB, network: { type: "LoadBalancer", ports } });
  // The address below means something only in the rig's own network, which has this bridge.
  expect(networkInterfaces()).toHaveProperty("pods");

  // A cloud's controller would write this.
  const ip = "192.0.2.10";
  const status = JSON.stringify({ status: { loadBalancer: { ingress: [{ ip }] } } });
  await ns.kubectl(["patch", "service/app", "--subresource=status", "--patch", status]);
  const answers = (port: number) =>
    eventually(async () => {
      const response = await fetch(`http://${ip}:${port}`, { signal: AbortSignal.timeout(2000) });
      expect(await response.text()).toBe("hello\n");
    });
  await answers(80);
  await ns.patch("sd/app", { spec: { network: { ports: [{ port: 81, targetPort: 8080 }] } } });
  await answers(81);
});

/** Stores a new certificate for `host` in a Secret, and returns it. */
async function certificate(ns: Namespace, secretName: string, host: string) {
  const folder = scratch();
  const [cert, key] = [join(folder, "cert"), join(folder, "key")];
  await outputOf("openssl", [
    ..."req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=app".split(" "),
    ...["-addext", `subjectAltName=DNS:${host}`, "-keyout", key, "-out", cert],
  ]);
  await ns.kubectl(["create", "secret", "tls", secretName, "--cert", cert, "--key", key]);
  return readFileSync(cert);
}

test("an ingress controller serves the pod with its certificate, as its annotations say", async () => {
  const ns = await freshNamespace();
  const host = `${ns.name}.apps.localhost`;
  const ca = await certificate(ns, "app-tls", host);
  const { office, plant } = await startTraefik(ns.name, ["office", "plant"]);
  async function answer(port: number, trust: object = { ca }) {
    const options = { host: "127.0.0.1", port, headers: { host }, agent: false, ...trust };
    const [response] = await once(get(options), "response");
    return `${response.statusCode} ${await text(response)}`;
  }
  const publish = (entryPoint: string, tls: object) => {
    const annotations = { "traefik.ingress.kubernetes.io/router.entrypoints": entryPoint };
    const publicAccess = { urlPrefix: ns.name, tls, annotations };
    return deploy(ns, { ...WEB, network: { ports }, publicAccess });
  };

  await publish("office", { secretName: "app-tls" });
  await eventually(async () => expect(await answer(office)).toBe("200 hello\n"));
  expect(await answer(plant)).toMatch(/^404/);

  // With no Secret named, the controller presents a certificate of its own.
  await publish("plant", {});
  const anyone = { rejectUnauthorized: false };
  await eventually(async () => expect(await answer(plant, anyone)).toBe("200 hello\n"));
  expect(await answer(office, anyone)).toMatch(/^404/);
  await expect(answer(plant)).rejects.toThrow("self-signed certificate");
});
