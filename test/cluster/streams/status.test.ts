import { expect, test } from "vitest";
import { busyboxImage, freshNamespace } from "../../support/cluster.ts";
import { configMap, streamDeployment } from "../../support/manifests.ts";
import { deploy, idling, prints, secret } from "./pods.ts";

const saying = (words: string) => expect.stringContaining(words);

test.concurrent("Flowing follows a real engine, and a restart shows", async (context) => {
  const ns = await freshNamespace(context);
  const spec = (pipeline: object) => ({
    rollout: { rollback: false, probation: { maxStall: "10s" } },
    pipeline: { sources: [{ generator: { rate: 20 } }], sinks: [{ console: {} }], ...pipeline },
  });
  await deploy(ns, spec({}));
  await ns.condition("app", "Flowing", { status: "True", reason: "Processing" });
  await ns
    .shell(
      "app-0",
      "for p in /proc/[0-9]*; do ! grep -qa -- '--[p]ipeline' $p/cmdline || kill -9 ${p#/proc/}; done",
    )
    .catch(() => "the shell ends with the container");
  await ns.condition("app", "Ready", { reason: "Restarted", message: saying("code 137") });

  const failing = { onError: "skip", steps: [{ name: "parse", filter: "value.absent > 1" }] };
  await ns.apply(streamDeployment("app", spec(failing)));
  await ns.condition("app", "Flowing", { reason: "RecordsFailing", message: saying("step:parse") });

  const sinks = [{ name: "api", http: { url: "http://127.0.0.1:8999/" } }];
  await ns.apply(streamDeployment("app", spec({ sinks })));
  await ns.condition("app", "Flowing", { reason: "Stalled", message: saying("api") });
});

test.concurrent("a rotated Secret rolls pods whose image is held", async (context) => {
  const ns = await freshNamespace(context);
  const rules = '"*": [{type: versionBelow, key: version, value: 2}]';
  await ns.apply(secret("login", { WORD: "one" }), configMap("release-filter", { rules }));
  await deploy(ns, { ...idling(), state: {}, envFrom: [{ secretRef: { name: "login" } }] });
  await ns.patch("sd/app", { spec: { image: busyboxImage("2") } });
  await ns.condition("app", "ReleaseAccepted", { reason: "Rejected" });
  await ns.apply(secret("login", { WORD: "two" }));
  await prints(ns, "app-0", "echo $WORD", "two");
  expect((await ns.condition("app", "Ready")).status.image).toBe(busyboxImage());
});

test.concurrent(
  "a rollback waits for a ConfigMap that was pruned, and names it",
  async (context) => {
    const ns = await freshNamespace(context);
    const spec = (name: string) => ({
      ...idling("test $CODE = 0"),
      state: {},
      envFrom: [{ configMapRef: { name } }],
    });
    const first = configMap("settings-1", { CODE: "0" });
    await ns.apply(first, configMap("settings-2", { CODE: "1" }));
    await deploy(ns, spec("settings-1"));
    await ns.kubectl(["delete", "configmap/settings-1"]);
    const rollout = { progressDeadline: "10s" };
    await ns.apply(streamDeployment("app", { ...spec("settings-2"), rollout }));
    await ns.condition("app", "Stalled", { message: saying('no ConfigMap "settings-1"') });
    await ns.apply(first);
    await ns.condition("app", "Stalled", { reason: "RolledBack" });
    await prints(ns, "app-0", "echo $CODE", "0");
  },
);
