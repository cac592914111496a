export const pipeline = { sources: [{ generator: {} }], sinks: [{ console: {} }] };

const app = (more: object) => ({ image: "app:1", ...more });
const secretKeyRef = { name: "login", key: "word" };
const emptyDir = (name: string) => ({ name, emptyDir: {} });

/** Specs that the API server refuses, each with the field that it blames. */
export const REFUSED_BY_THE_CRD = [
  ["spec.pipeline", {}],
  ["spec.image", app({ service: "app" })],
  ["spec.image", { image: "app :1" }],
  ["spec.service", { service: "platform_release" }],
  ["spec.replicas", app({ deploymentType: "Job", replicas: 2 })],
  ["spec.replicas", app({ replicas: -1 })],
  ["spec.replicas", { configManager: {}, replicas: 2 }],
  ["spec.deploymentType", { configManager: {}, deploymentType: "Job" }],
  ["spec.configManager", { configManager: {}, pipeline }],
  ["spec.desiredStatus", app({ desiredStatus: "Paused" })],
  ["spec.state.size", app({ state: { size: "10" } })],
  ["spec.state.size", app({ state: { size: "1GB" } })],
  ["spec.state.size", app({ state: { size: "0Gi" } })],
  ["spec.state.path", app({ state: { path: "state" } })],
  ["spec.plugin.sidebarItem.badge", app({ plugin: { sidebarItem: { badge: "x".repeat(16) } } })],
  ["spec.plugin.globalItem.icon", app({ plugin: { globalItem: { icon: "Fact Check" } } })],
  ["spec.rollout.progressDeadline", app({ rollout: { progressDeadline: "ten minutes" } })],
  [
    "spec.network.ports",
    app({ network: { ports: [{ port: 80 }, { port: 80, protocol: "TCP" }] } }),
  ],
  [
    "spec.network.ports",
    app({
      network: {
        ports: [
          { port: 1, name: "a" },
          { port: 2, name: "a" },
        ],
      },
    }),
  ],
  ["spec.publicAccess.urlPrefix", app({ publicAccess: { enabled: true } })],
  ["spec.publicAccess.urlPrefix", app({ publicAccess: { urlPrefix: "a.b" } })],
  ["spec.env[0].valueFrom", app({ env: [{ name: "A", value: "1", valueFrom: { secretKeyRef } }] })],
  ["spec.envFrom[0]", app({ envFrom: [{ prefix: "A" }] })],
  ["spec.volumes", app({ volumes: [emptyDir("state")] })],
  ["spec.volumes", app({ volumes: [emptyDir("a"), emptyDir("a")] })],
  ["spec.pipeline.sinks[0]", { pipeline: { ...pipeline, sinks: [{ name: "out" }] } }],
  [
    "spec.pipeline.steps[0]",
    { pipeline: { ...pipeline, steps: [{ filter: "true", map: "value" }] } },
  ],
];

/** Specs that only `validate` and the operator can fault. */
export const REFUSED_LATER = [
  ["spec.plugin.embeddedView", app({ plugin: { embeddedView: true } })],
  ["spec.plugin.embeddedView", app({ plugin: { embeddedView: "true" } })],
  ["spec.plugin.embeddedView.hideheader", app({ plugin: { embeddedView: { hideheader: true } } })],
  ["spec.replicas", { pipeline, replicas: 2 }],
  ["spec.rollout.progressDeadline", app({ rollout: { progressDeadline: "0s" } })],
  ["spec.volumes[0]", app({ volumes: [{ name: "a" }] })],
  ["spec.volumeMounts[0].name", app({ volumeMounts: [{ name: "state", mountPath: "/a" }] })],
  [
    "spec.volumeMounts[0].mountPath",
    { pipeline, volumes: [emptyDir("a")], volumeMounts: [{ name: "a", mountPath: "/app/state" }] },
  ],
  ["spec.env[1]", app({ env: [{ name: "A" }, { name: "A" }] })],
  [
    "spec.resources.requests.cpu",
    app({ resources: { requests: { cpu: 1 }, limits: { cpu: "500m" } } }),
  ],
  ["spec.resources.limits.memory", app({ resources: { limits: { memory: "1GB" } } })],
  ["spec.podLabels.sluice.dev/revision", app({ podLabels: { "sluice.dev/revision": "a" } })],
  ["spec.podLabels.a b", app({ podLabels: { "a b": "c" } })],
];
