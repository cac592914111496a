import { expect, test } from "vitest";
import { checkSpec } from "../../../crds/stream-deployment/index.ts";
import { overview } from "../../../operator/portal/pages/deployments.ts";
import { diagramOf, runningDiagram } from "../../../operator/portal/pages/diagram.ts";
import { flowPage } from "../../../operator/portal/pages/flow.ts";
import { menu, pluginView } from "../../../operator/portal/pages/plugins.ts";
import { nodeReport, report } from "../../report/sample.ts";

function deployment(id: string, plugin: object, status?: object) {
  const [namespace, name] = id.split("/");
  const spec = checkSpec({ image: "ui:1", publicAccess: { urlPrefix: name }, plugin }).value;
  return { metadata: { namespace, name }, spec, status };
}

test("items go by order, then namespace, then name, and only if they are shown", () => {
  const orders = { "a/last": undefined, "b/a": 2, "a/z": 2, "a/y": 2, "z/z": -1, "a/a": 10 };
  const all = Object.entries(orders).map(([id, order]) =>
    deployment(id, { globalItem: { show: true, order } }),
  );
  all.push(deployment("a/hidden", { globalItem: { order: 0 }, sidebarItem: { show: true } }));
  expect(menu(all, "globalItem").map(({ namespace, name }) => `${namespace}/${name}`)).toEqual([
    "z/z",
    "a/y",
    "a/z",
    "b/a",
    "a/a",
    "a/last",
  ]);
  expect(menu(all, "sidebarItem")).toEqual([
    { namespace: "a", name: "hidden", label: "hidden", icon: "extension", embedded: false },
  ]);
});

test.for([
  [true, { hideHeader: false, default: false }],
  [{ enabled: true }, { hideHeader: false, default: false }],
  [
    { enabled: true, default: true },
    { hideHeader: false, default: true },
  ],
  [{ default: true }, undefined],
  [false, undefined],
  [undefined, undefined],
])("embeddedView: %j is %j", ([embeddedView, flags]) => {
  const view = pluginView(deployment("a/ui", { embeddedView }), true);
  expect(view).toEqual(flags && expect.objectContaining(flags));
});

test("someone who may only open a plugin is not told what its conditions say", () => {
  const conditions = [{ type: "PublicAccessReady", status: "False", message: "b/payroll has it" }];
  const loser = deployment("a/ui", { embeddedView: true }, { conditions });
  expect(pluginView(loser, true).problem).toContain("payroll");
  expect(pluginView(loser, false).problem).toBe("It has no URL yet.");
});

test("the diagram tells parts apart, stays short, and leaves out addresses and options", () => {
  const set = Object.fromEntries([..."abcdefgh"].map((field) => [field, "1"]));
  const { nodes } = diagramOf({
    sources: [{ name: "in", kafka: { topic: "a", brokers: ["user:word@broker"] } }],
    steps: [{ drop: ["x", "y"] }, { set }, { setHeaders: { type: "'word'" } }],
    sinks: [{ module: { path: "out.js", options: { password: "word" } } }],
    deadLetter: { http: { url: "https://user:word@host" } },
  });
  expect(nodes.map(({ kind, name, details }) => ({ kind, name, details }))).toEqual([
    { kind: "kafka", name: "in", details: ["topic: a"] },
    { kind: "drop", details: ["x, y"] },
    { kind: "set", details: [...[..."abcdef"].map((field) => `${field} = 1`), "and 2 more"] },
    { kind: "setHeaders", details: ["type"] },
    { kind: "module", details: ["path: out.js"] },
    { kind: "http", details: [] },
  ]);
  expect(JSON.stringify(nodes)).not.toContain("word");
});

test("the diagram has an edge for each input of a join, each table and each condition", () => {
  const { edges } = diagramOf({
    sources: ["a", "b", "c"].map((name) => ({ name, generator: {} })),
    streams: [
      {
        name: "both",
        from: ["a"],
        steps: [
          { name: "pair", join: { type: "interval", with: "b" } },
          { name: "find", join: { type: "table", with: "c" } },
        ],
      },
    ],
    sinks: [{ name: "a", from: ["both", "b"], when: "true", console: {} }],
  });
  expect(edges.map((edge) => Object.values(edge).join(" ")).sort()).toEqual([
    "condition:a sink:a",
    "source:a step:pair",
    "source:b condition:a",
    "source:b step:pair with",
    "source:c step:find table",
    "step:find condition:a",
    "step:pair step:find",
  ]);
});

test("a pipeline that has no graph has no diagram, and the rest of its page stays", () => {
  const [sources, sink] = [[{ generator: {} }], { name: "out", console: {} }];
  expect(diagramOf({ sources, steps: [{}], sinks: [sink] })).toBeUndefined();
  expect(diagramOf({ sources, sinks: [sink, sink] })).toBeUndefined();
});

const condition = (text: string) => {
  const [type, status, reason] = text.split(" ");
  return { type, status, reason, message: reason };
};

function rowOf(phase: string, conditions: string[], more = {}) {
  const status = { phase, conditions: conditions.map(condition), ...more };
  const source = { latest: () => [], revision: () => ({ image: "ui:2" }) };
  return overview(deployment("a/ui", {}, status), source);
}

test.for([
  ["Progressing", ["Ready False RollingOut", "Reconciling True RollingOut"], "busy Progressing"],
  ["Progressing", ["Ready False ClaimUnbound", "Reconciling True RollingOut"], "busy Progressing"],
  ["Progressing", ["Ready False Crashed", "Reconciling True RollingOut"], "bad Crashed"],
  ["Degraded", ["Ready False OutOfMemory", "Reconciling True AwaitingPods"], "bad OutOfMemory"],
  ["Pending", ["Ready False InvalidSpec", "Stalled True InvalidSpec"], "bad InvalidSpec"],
  ["RolledBack", ["Ready False RolledBack", "Stalled True RolledBack"], "warn RolledBack"],
  ["Degraded", ["Ready False StartFailed", "Stalled True RolledBack"], "bad StartFailed"],
  ["Running", ["Ready True Running", "Flowing False RecordsFailing"], "bad RecordsFailing"],
  ["Running", ["Ready True Running", "Flowing Unknown Unreachable"], "good Running"],
  ["Running", ["Ready True Restarted"], "warn Restarted"],
  ["Running", ["Ready True Running", "StateReady False ResizeRefused"], "warn ResizeRefused"],
  ["Running", ["Ready False JobRunning", "Reconciling True JobRunning"], "good Running"],
  ["Failed", ["Ready False Crashed", "Stalled True JobFailed"], "bad Failed"],
  ["Stopped", ["Ready True Stopped"], "quiet Stopped"],
])("%s with %j looks %s", ([phase, conditions, looks]) => {
  const { standing, remarks } = rowOf(phase, conditions);
  expect(`${standing.tone} ${standing.word}`).toBe(looks);
  expect(remarks.length > 0).toBe(!/^(good|quiet)/.test(looks));
});

test.for([
  ["Running", { image: "ui:1", readyReplicas: 1 }, "Running ui:1"],
  ["Stopped", { image: "ui:1" }, "Last ran ui:1"],
  ["Stopped", {}, "Not running ui:2"],
  ["Completed", {}, "Last ran ui:2"],
  ["Failed", { image: "ui:1" }, "Failed with ui:2"],
  ["Degraded", { image: "ui:2" }, "Not running ui:2"],
  ["Progressing", {}, "Starting ui:2"],
])("%s with %j says %s", ([phase, status, words]) => {
  const { use, name } = rowOf(phase, [], status).image;
  expect(`${use} ${name}`).toBe(words);
});

test("a running graph has a group's repartitions, and its tables are edges", () => {
  const written = diagramOf({
    sources: ["a", "b", "c"].map((name) => ({ name, generator: {} })),
    steps: [
      { name: "pair", join: { type: "interval", with: "b" } },
      { name: "find", join: { type: "table", with: "c" } },
    ],
    sinks: [{ console: {} }],
  });
  const { nodes, edges } = runningDiagram(
    [
      ...["a", "b", "c"].map((name) => nodeReport(`source:${name}`)),
      nodeReport("repartition:left", { inputs: ["source:a"] }),
      nodeReport("repartition:right", { inputs: ["source:b"] }),
      nodeReport("step:pair", { inputs: ["repartition:left", "repartition:right"] }),
      nodeReport("table:find", { inputs: ["source:c"], errors: 2 }),
      nodeReport("step:find", { kind: "join", inputs: ["step:pair"], errors: 1 }),
    ],
    written,
  );
  expect(edges.map((edge) => Object.values(edge).join(" "))).toEqual([
    "source:a repartition:left",
    "source:b repartition:right",
    "repartition:left step:pair",
    "repartition:right step:pair with",
    "source:c step:find table",
    "step:pair step:find",
  ]);
  expect(nodes.at(-1)).toMatchObject({ details: ["type: table"], traffic: { errors: 3 } });
});

test("a rollout's graph sums the replicas of one revision, and names those it leaves out", async () => {
  const replica = (pod: string, revision: string, id: string) => ({
    pod,
    revision,
    report: report({ readRate: 2, nodes: [nodeReport(id, { rate: 2 })] }),
  });
  const pods = [
    replica("p-0", "old", "source:before"),
    replica("p-1", "new", "source:after"),
    replica("p-2", "new", "source:after"),
    { pod: "p-3", problem: "it refuses the connection" },
  ];
  const source = { reports: async () => pods, history: () => [], revision: () => undefined };
  const page = await flowPage(deployment("a/p", {}, { rollout: { revision: "new" } }), source);
  expect(page).toMatchObject({
    diagram: { nodes: [{ id: "source:after", traffic: { rate: 4 } }] },
    current: { readRate: 6 },
    remarks: [
      { text: "No figures from p-3: it refuses the connection." },
      { text: "The graph leaves out p-0, of another revision." },
    ],
  });
});

test("a schedule shows its next run, and how the last ones ended", () => {
  const spec = checkSpec({
    image: "a:1",
    deploymentType: "Job",
    schedule: { cron: "@daily" },
  }).value;
  const schedule = { nextRun: "2030-01-02T00:00:00Z", runs: [{ number: 1, result: "Failed" }] };
  const status = { phase: "Scheduled", image: "a:0", schedule };
  const source = { latest: () => [], revision: () => ({ image: "a:1" }) };
  expect(overview({ metadata: { name: "a" }, spec, status }, source)).toMatchObject({
    pods: undefined,
    image: { name: "a:0", use: "Last ran" },
    schedule: { cron: "@daily", nextRun: schedule.nextRun, runs: [{ number: 1, tone: "bad" }] },
  });
});
