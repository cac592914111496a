import { expect, test } from "vitest";
import { checkResource } from "../../../cli/validate/resource.ts";
import { variablesOf } from "../../../cli/run/variables.ts";
import { checkSpec, checkStreamDeployment } from "../../../crds/stream-deployment/index.ts";
import { imagesIn } from "../../../crds/stream-deployment/pod-template/images.ts";
import { referencesOf } from "../../../operator/children/references.ts";
import { settingsOf } from "../../../operator/sessions/inheritance.ts";
import { formatProblem } from "../../../validation/problem.ts";
import { streamDeployment } from "../../support/manifests.ts";

const pipeline = { sources: [{ generator: {} }], sinks: [{ console: {} }] };
const pod = (spec) => ({ spec });
const main = (fields) => pod({ containers: [{ name: "main", ...fields }] });
const proxy = { name: "proxy", image: "proxy:1" };
const DELETE = { $patch: "delete" };

/** What the operator says of a spec. `sluice validate` must say the same. */
function problemsOf(spec) {
  const { problems = [] } = checkSpec(spec);
  const validated = checkResource(streamDeployment("rooms", spec), checkStreamDeployment);
  expect(validated.problems ?? []).toEqual(problems);
  return problems.map((problem) => formatProblem(problem).replace("spec.podTemplate.", ""));
}

test.for([
  [pod({ priorityClasName: "high" }), /^spec.priorityClasName: .*mean priorityClassName/],
  [{ priorityClassName: "high" }, /^priorityClassName: unknown field/],
  [main({ livenesProbe: null }), /^spec.containers\[0\].livenesProbe: .*mean livenessProbe/],
  [main({ startupProbe: { httpGet: { prt: 80 } } }), /startupProbe.httpGet.prt: .*mean port/],
  [main({ resources: { limits: { cpu: "much" } } }), /limits.cpu: is not a quantity/],
  [main({ env: [{ name: "A", value: 1 }] }), /env\[0\].value: /],
  [main({ env: [{ value: "1" }] }), /env\[0\].name: is required/],
  [main({ volumeMounts: [{ name: "x", mountPath: "/x" }] }), /there is no volume "x"/],
  [main({ $patch: "remove" }), /\$patch: /],
  [pod({ containers: { main: {} } }), /^spec.containers: /],
  [pod({ containers: [null] }), /^spec.containers\[0\]: /],
  [pod({ containers: [proxy, proxy] }), /containers\[1\].name: repeats proxy/],
  [pod({ containers: [{ name: "engine" }] }), /has no image: .* name it main/],
  [pod({ containers: [{ ...proxy, image: "Proxy 1" }] }), /image: is not an image reference/],
  [pod({ initContainers: [{ ...proxy, name: "main" }] }), /name of another container/],
  [pod({ containers: [proxy], initContainers: [proxy] }), /name of another container/],
  [pod({ ephemeralContainers: [proxy] }), /^spec.ephemeralContainers: unknown field/],
  [{ metadata: { name: "other" } }, /^metadata.name: unknown field/],
  [{ metadata: { labels: { team: "a b" } } }, /^metadata.labels.team: /],
])("%j is a mistake", ([podTemplate, message]) => {
  expect(problemsOf({ pipeline, podTemplate })).toEqual([expect.stringMatching(message)]);
});

test.for([
  [main({ image: "other:1" }), "spec.containers[0].image"],
  [main({ args: ["--job"] }), "spec.containers[0].args"],
  [main({ command: null }), "spec.containers[0].command"],
  [main(DELETE), "spec.containers[0]"],
  [main({ $patch: "replace" }), "spec.containers[0]"],
  [main({ terminationMessagePath: "/tmp/x" }), "spec.containers[0].terminationMessagePath"],
  [main({ readinessProbe: null }), "spec.containers[0].readinessProbe"],
  [
    main({ readinessProbe: { exec: { command: ["true"] } } }),
    "spec.containers[0].readinessProbe.exec",
  ],
  [main({ ports: [{ containerPort: 9090, name: "other" }] }), "spec.containers[0].ports[0]"],
  [main({ ports: [{ $patch: "replace" }] }), "spec.containers[0].ports"],
  [
    main({ volumeMounts: [{ mountPath: "/app/state", readOnly: true }] }),
    "spec.containers[0].volumeMounts[0]",
  ],
  [
    main({ volumeMounts: [{ mountPath: "/app//state/", name: "sluice-tmp" }] }),
    "spec.containers[0].volumeMounts[0]",
  ],
  [
    main({
      volumeMounts: [{ mountPath: "/etc/sluice/pipeline/pipeline.json", name: "sluice-tmp" }],
    }),
    "spec.containers[0].volumeMounts[0]",
  ],
  [main({ volumeMounts: DELETE }), "spec.containers[0].volumeMounts"],
  [pod({ containers: [proxy, { $patch: "replace" }] }), "spec.containers"],
  [pod({ restartPolicy: "Never" }), "spec.restartPolicy"],
  [pod({ volumes: [{ name: "state", emptyDir: {} }] }), "spec.volumes[0]"],
  [pod({ volumes: [{ name: "sluice-probation", ...DELETE }] }), "spec.volumes[0]"],
  [pod(null), "spec"],
  [{ metadata: { labels: null } }, "metadata.labels"],
  [
    { metadata: { labels: { "sluice.dev/deployment": "other" } } },
    "metadata.labels.sluice.dev/deployment",
  ],
  [
    { metadata: { labels: { "sluice.dev/revision": null } } },
    "metadata.labels.sluice.dev/revision",
  ],
  [
    { metadata: { annotations: { "sluice.dev/applied": "" } } },
    "metadata.annotations.sluice.dev/applied",
  ],
])("%j would undo what the operator depends on", ([podTemplate, path]) => {
  const [problem, ...others] = problemsOf({ pipeline, podTemplate });
  expect([problem.split(": ")[0], others]).toEqual([path, []]);
  expect(problem).toMatch(/would change|is set by the operator/);
});

test("an image of one's own may be started and probed in any way, and a Job's sidecar must end", () => {
  const own = main({ args: ["-v"], readinessProbe: { tcpSocket: { port: 80 } } });
  expect(problemsOf({ image: "app:1", podTemplate: own })).toEqual([]);
  const job = (spec) => problemsOf({ pipeline, deploymentType: "Job", podTemplate: { spec } });
  expect(job({ containers: [proxy] })).toEqual([expect.stringContaining("from ending")]);
  expect(job({ initContainers: [{ ...proxy, restartPolicy: "Always" }] })).toEqual([]);
});

test.for([{ spec: 7 }, pod({ containers: 7, volumes: [7, { name: 7 }] }), main({ env: {} })])(
  "%j, which the API server may have stored, names no image and no reference",
  (podTemplate) => {
    expect([imagesIn(podTemplate), referencesOf({ podTemplate })]).toEqual([[], []]);
  },
);

test("a run and a session get the variables and mounts of main, and none of a sidecar", () => {
  const fromSecret = (name) => ({ name, valueFrom: { secretKeyRef: { name, key: "key" } } });
  const mount = { name: "rules", mountPath: "/rules" };
  const volume = { name: "rules", configMap: { name: "rules" } };
  const env = [{ name: "login", value: "$(A)!" }];
  const spec = {
    env: [{ name: "A", value: "a" }, fromSecret("login")],
    podTemplate: pod({
      containers: [
        { ...proxy, env: [fromSecret("proxy")] },
        { name: "main", env, volumeMounts: [mount] },
      ],
      volumes: [volume],
    }),
  };
  expect([...variablesOf(spec, {}).values]).toEqual([
    ["A", "a"],
    ["login", "a!"],
  ]);
  expect(settingsOf({}, { spec })).toEqual({
    env: [spec.env[0], ...env],
    envFrom: [],
    volumes: [volume],
    volumeMounts: [mount],
  });
  expect(referencesOf(spec).map(({ name }) => name)).toEqual(["proxy", "rules"]);
});
