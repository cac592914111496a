// The pod template and its neighbours, on one set of real pods.
import { expect, test } from "vitest";
import { busyboxImage, eventually, freshNamespace, kubectl } from "../../support/cluster.ts";
import { configMap, streamDeployment } from "../../support/manifests.ts";
import { deploy, idling, podIds, prints, secret } from "./pods.ts";

const RESTRICTED = { allowPrivilegeEscalation: false, capabilities: { drop: ["ALL"] } };

test.concurrent(
  "an engine runs with an init container and a sidecar that pass the gate",
  async (context) => {
    const ns = await freshNamespace(context, { restricted: true });
    await kubectl(["create", "priorityclass", ns.name, "--value=7"]);
    context.onTestFinished(() => kubectl(["delete", "priorityclass", ns.name]));
    const beside = {
      securityContext: RESTRICTED,
      volumeMounts: [{ name: "shared", mountPath: "/shared" }],
    };
    const specWith = (sidecar: string) => ({
      pipeline: { sources: [{ file: { path: "/shared/in.jsonl" } }], sinks: [{ console: {} }] },
      resources: { limits: { memory: "400Mi" } },
      podTemplate: {
        metadata: { annotations: { note: "yes" } },
        spec: {
          priorityClassName: ns.name,
          topologySpreadConstraints: [
            {
              maxSkew: 1,
              topologyKey: "kubernetes.io/hostname",
              whenUnsatisfiable: "DoNotSchedule",
            },
          ],
          volumes: [{ name: "shared", emptyDir: {} }],
          initContainers: [
            {
              name: "seed",
              ...beside,
              image: busyboxImage(),
              command: ["sh", "-c", `echo '{"seeded":1}' >/shared/in.jsonl`],
            },
          ],
          containers: [
            {
              name: "proxy",
              ...beside,
              ...idling(),
              image: sidecar,
              envFrom: [{ secretRef: { name: "login" } }],
            },
            { name: "main", ...beside, livenessProbe: { failureThreshold: 40 } },
          ],
        },
      },
    });
    const filter = (version: string) =>
      configMap("release-filter", {
        rules: `"*": [{type: versionBelow, key: version, value: "${version}"}]`,
      });
    await ns.apply(filter("2"), secret("login", { WORD: "one" }));
    await deploy(ns, specWith(busyboxImage()));
    const pod = await ns.get("pod/app-0");
    expect(pod).toMatchObject({
      metadata: { annotations: { note: "yes" } },
      spec: { priority: 7, topologySpreadConstraints: [{ maxSkew: 1 }] },
      status: { qosClass: "Burstable" },
    });
    expect(pod.spec.containers[0]).toMatchObject({
      resources: { requests: { cpu: "50m", memory: "400Mi" } },
      livenessProbe: { httpGet: { path: "/healthz" }, failureThreshold: 40 },
    });
    await eventually(async () => expect(await ns.kubectl(["logs", "app-0"])).toContain("seeded"));

    await ns.apply(streamDeployment("app", specWith(busyboxImage("2"))));
    await ns.condition("app", "ReleaseAccepted", { reason: "Rejected" });
    await ns.condition("app", "Ready");
    expect(await podIds(ns)).toEqual([pod.metadata.uid]);

    // The held pods follow a sidecar's Secret, and the sidecar comes once it is allowed.
    const sidecar = (image: string) =>
      eventually(async () => {
        expect((await ns.get("pod/app-0")).spec.containers[1].image).toBe(image);
        expect(await ns.kubectl(["exec", "app-0", "-c", "proxy", "--", "env"])).toContain(
          "WORD=two",
        );
      });
    await ns.apply(secret("login", { WORD: "two" }));
    await sidecar(busyboxImage());
    await ns.apply(filter("3"));
    await sidecar(busyboxImage("2"));
  },
);

test.concurrent(
  "a Job ends beside its sidecar, and a failing init container is named",
  async (context) => {
    const ns = await freshNamespace(context);
    const first = (container: object) => ({ spec: { initContainers: [container] } });
    const failing = { name: "migrate", image: busyboxImage(), command: ["false"] };
    await ns.apply(streamDeployment("failing", { ...idling(), podTemplate: first(failing) }));
    const podTemplate = first({ name: "proxy", ...idling(), restartPolicy: "Always" });
    await deploy(ns, {
      deploymentType: "Job",
      image: busyboxImage(),
      command: ["true"],
      podTemplate,
    });
    const message = expect.stringContaining("in migrate, the container exited with code 1");
    await ns.condition("failing", "Ready", { reason: "Crashed", message });
  },
);

test.concurrent(
  "replicas answer on a node port, keep their labels, and are evicted one at a time",
  async (context) => {
    const ns = await freshNamespace(context);
    const spec = {
      ...idling("echo hello >/tmp/index.html; httpd -p 8080 -h /tmp"),
      replicas: 2,
      state: { labels: { backup: "daily" }, annotations: { note: "yes" } },
      network: { type: "NodePort", ports: [{ port: 80, targetPort: 8080 }] },
      publicAccess: { urlPrefix: ns.name, tls: {}, annotations: { size: "8m" } },
    };
    await ns.apply(streamDeployment("app", spec, { labels: { "example.com/team": "plant" } }));
    await ns.condition("app", "Ready");
    const ids = await podIds(ns);
    const [{ nodePort }] = (await ns.get("service/app")).spec.ports;
    const { hostIP } = (await ns.get("pod/app-0")).status;
    await eventually(async () =>
      expect(await (await fetch(`http://${hostIP}:${nodePort}`)).text()).toBe("hello\n"),
    );
    await ns.until("pvc/state-app-1", { metadata: spec.state, status: { phase: "Bound" } });
    await ns.until("ingress/app", {
      metadata: { annotations: { size: "8m" } },
      spec: { tls: [{ hosts: [`${ns.name}.apps.localhost`] }] },
    });

    await ns.until("pod/app-1", { metadata: { labels: { "example.com/team": "plant" } } });
    await ns.kubectl(["label", "--overwrite", "sd/app", "example.com/team=office"]);
    await ns.until("pod/app-1", { metadata: { labels: { "example.com/team": "office" } } });
    expect(await podIds(ns)).toEqual(ids);

    await ns.until("poddisruptionbudget/app", { status: { disruptionsAllowed: 1 } });
    const evict = (name: string) =>
      kubectl(
        ["create", "--raw", `/api/v1/namespaces/${ns.name}/pods/${name}/eviction`, "-f", "-"],
        JSON.stringify({ apiVersion: "policy/v1", kind: "Eviction", metadata: { name } }),
      );
    // The finalizer keeps the first pod from being replaced before the second is tried.
    await ns.patch("pod/app-0", { metadata: { finalizers: ["example.com/hold"] } });
    await evict("app-0");
    const second = await evict("app-1").catch(String);
    await ns.patch("pod/app-0", { metadata: { finalizers: null } });
    expect(second).toContain("disruption budget");
  },
);

test.concurrent(
  "a rollback survives the pruning of a ConfigMap with a hashed name",
  async (context) => {
    const ns = await freshNamespace(context);
    const [good, bad] = ["settings-7d9f2hk4tb", "settings-m5c8g6f24h"];
    const reading = (name: string) => ({
      ...idling('[ "$MODE" = good ]'),
      state: {},
      envFrom: [{ configMapRef: { name } }],
      volumes: [{ name: "settings", configMap: { name } }],
      volumeMounts: [{ name: "settings", mountPath: "/settings" }],
    });
    await ns.apply(configMap(good, { MODE: "good" }));
    await deploy(ns, reading(good));
    const rollout = { progressDeadline: "15s" };
    await ns.apply(
      configMap(bad, { MODE: "bad" }),
      streamDeployment("app", { ...reading(bad), rollout }),
    );
    await ns.kubectl(["delete", "configmap", good]);
    await ns.condition("app", "Stalled", { reason: "RolledBack" });
    await prints(ns, "app-0", "echo $MODE $(cat /settings/MODE)", "good good");
    await ns.until("sd/app", { status: { phase: "RolledBack", readyReplicas: 1 } });
  },
);
