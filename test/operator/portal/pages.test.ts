import { expect, test } from "vitest";
import { checkSpec } from "../../../crds/stream-deployment/index.ts";
import { diagramOf } from "../../../operator/portal/pages/diagram.ts";
import { menu, pluginView } from "../../../operator/portal/pages/plugins.ts";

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
