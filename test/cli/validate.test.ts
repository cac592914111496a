import { describe, expect, test } from "vitest";
import { checkResource } from "../../cli/validate/resource.ts";
import { checkStreamDeployment } from "../../crds/stream-deployment/index.ts";
import { formatProblem } from "../../validation/problem.ts";
import { job, printing, yamlOf } from "../support/manifests.ts";
import { scratch } from "../support/scratch.ts";
import { sluice } from "../support/sluice.ts";

const VALID = `apiVersion: sluice.dev/v1alpha1
kind: StreamDeployment
metadata: {name: rooms}
spec:
  image: example.com/rooms:1.0
  pipeline:
    sources:
      - generator: {count: 1}
    steps:
      - filter: value.temp > 0
    sinks:
      - console: {format: table}
---
apiVersion: v1
kind: ConfigMap
metadata: {name: release-filter}
data:
  rules.yaml: |
    rooms:
      - type: versionBelow
        key: version
        value: "2"
`;

test("valid manifests are counted, also from standard input", async () => {
  expect(await sluice(["validate", "-f", "-"], { input: VALID })).toMatchObject({
    code: 0,
    stdout: "Valid: 1 StreamDeployment, 1 release filter.\n",
    stderr: "",
  });
});

test.each(["validate", "run"])("%s gives each mistake's file, line and cause", async (command) => {
  const broken = (name, from, to) =>
    VALID.replace(from, to).replaceAll("{name:", `{namespace: ${name}, name:`);
  const cwd = scratch({
    "expression.yaml": broken("a", "> 0", ">"),
    "filter.yaml": broken("b", "versionBelow", "versionBelwo"),
    "image.yaml": broken("c", "rooms:1.0", "rooms::1"),
    "manifest.yaml": broken("d", "format:", "fromat:"),
  });
  const { code, stdout, stderr } = await sluice([command, "-f", "."], { cwd });
  expect({ code, stdout }).toEqual({ code: 2, stdout: "" });
  expect(stderr.trimEnd().split("\n")).toEqual([
    expect.stringMatching(/^expression.yaml:10:9: error: spec.pipeline.steps\[0\].filter: \w+/),
    expect.stringMatching(/^filter.yaml:20: error: .*versionBelwo.*versionBelow/),
    expect.stringMatching(/^image.yaml:5:3: error: spec.image: .* not an image reference/),
    "manifest.yaml:12:19: error: spec.pipeline.sinks[0].console.fromat: unknown field. Did you mean format?",
    "error: found 4 mistakes",
  ]);
});

test("a warning leaves the exit code 0", async () => {
  const input = VALID.replace("    rooms:", "    romos:");
  const { code, stderr } = await sluice(["validate", "-f", "-"], { input });
  expect(code).toBe(0);
  expect(stderr).toMatch(/^<stdin>:19: warning: .*did you mean "rooms"/);
});

describe("an empty field", () => {
  test("counts as left out, as it does in the cluster", () => {
    const pipeline = { ...printing([{ kept: null }]), steps: null };
    const { value } = checkResource(
      job("a", { pipeline, replicas: null, resources: null }),
      checkStreamDeployment,
    );
    expect(value.spec.replicas).toBe(1);
    expect(value.spec.pipeline.sources).toEqual([{ records: { rows: [{ kept: null }] } }]);
  });

  test("is called empty where it is needed", () => {
    const pipeline = { ...printing([]), steps: null, sinks: [{ console: null }] };
    expect(
      checkResource(job("a", { pipeline }), checkStreamDeployment).problems.map(formatProblem),
    ).toEqual(["spec.pipeline.sinks[0].console: is empty: give its fields, or write {}"]);
  });
});

test("a step whose fields lack their indentation is one mistake", async () => {
  const steps = [{ window: null, type: "tumbling", size: "1m", aggregates: {} }];
  const input = yamlOf(job("a", { pipeline: printing([{}], steps) }));
  const { stderr } = await sluice(["validate", "-f", "-"], { input });
  expect(stderr).toContain(
    "steps[0].window: is empty, and unknown fields stand beside it: indent aggregates, size, type under window\nerror: found 1 mistake",
  );
});

test("a DevSession is checked like a deployment, and its image is judged", async () => {
  const repository = { url: "https://example.com/a.git", branch: "b" };
  const session = (spec: object) => ({
    ...job("dev", {}),
    kind: "DevSession",
    spec: { owner: "ana", repository, ...spec },
  });
  const filter = {
    apiVersion: "v1",
    kind: "ConfigMap",
    metadata: { name: "release-filter" },
    data: { "rules.yaml": '"*": [{type: excludeKeyword, key: imagetag, value: beta}]' },
  };
  const run = (command: string, ...objects: object[]) =>
    sluice([...command.split(" "), "-f", "-"], {
      input: objects.map((one) => JSON.stringify(one)).join("\n---\n"),
    });
  const foreign = { ...session({ other: 1 }), apiVersion: "example.com/v1" };
  expect((await run("validate", session({}), foreign)).stdout).toBe("Valid: 1 DevSession.\n");
  expect((await run("validate", session({ idleTimout: "1h" }))).stderr).toContain(
    "Did you mean idleTimeout?",
  );
  expect(await run("filter check", session({ image: "a:1-beta" }), filter)).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/devsession\/dev .* rejected/),
  });
});

describe("--against", () => {
  const windowed = (name, size, step = {}) =>
    job(name, {
      pipeline: printing(
        [{ n: 1 }],
        [{ ...step, window: { type: "tumbling", size, aggregates: { n: { fn: "count" } } } }],
      ),
    });
  const edit = (before: string, after: string) =>
    sluice(["validate", "-f", "new.yaml", "--against", "-"], {
      cwd: scratch({ "new.yaml": after }),
      input: before,
    });

  test("fails on an edit that stored state must refuse, at its line", async () => {
    const result = await edit(yamlOf(windowed("a", "1h")), yamlOf(windowed("a", "2h")));
    expect(result.code).toBe(2);
    expect(result.stderr).toMatch(
      /^new\.yaml:13:\d+: error: spec\.pipeline\.steps\[0\]: .*size was "1h" and is now "2h"/,
    );
  });

  test("warns of a renamed step and of a deployment that is gone", async () => {
    const before = yamlOf(windowed("a", "1h"), windowed("b", "1h"));
    const { code, stderr } = await edit(before, yamlOf(windowed("a", "1h", { name: "hours" })));
    expect(code).toBe(0);
    expect(stderr).toMatch(/warning: .*give it "name: window-1"/);
    expect(stderr).toMatch(/warning: the StreamDeployment "b" .* is gone/);
  });

  test("passes any edit that comes with a new reset, and says what that does", async () => {
    const resetting = (size, id) => {
      const manifest = windowed("a", size);
      return yamlOf({
        ...manifest,
        spec: { ...manifest.spec, state: { reset: { id, startAt: "earliest" } } },
      });
    };
    const [fresh, used] = await Promise.all([
      edit(resetting("1h", "one"), resetting("2h", "two")),
      edit(resetting("1h", "one"), resetting("2h", "one")),
    ]);
    expect(fresh.code).toBe(0);
    expect(fresh.stderr).toContain("warning: spec.state.reset: empties the state");
    expect(used.code).toBe(2);
  });

  test("passes an edit that mends a mistake", async () => {
    const { code, stderr } = await edit(yamlOf(windowed("a", "1")), yamlOf(windowed("a", "1h")));
    expect(code).toBe(0);
    expect(stderr).toMatch(/warning: before the edit: /);
  });

  test("fails if the earlier manifests cannot be found", async () => {
    const result = await sluice(["validate", "-f", "-", "--against", "absent"], { input: VALID });
    expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining("absent") });
  });
});

test("a cycle in rollout.after is an error, and a name that is not there a warning", async () => {
  const check = (order: Record<string, string[]>) => {
    const jobs = Object.entries(order).map(([name, after]) =>
      job(name, { image: "a:1", rollout: { after } }),
    );
    return sluice(["validate", "-f", "-"], { input: yamlOf(...jobs) });
  };
  const [cycle, typo] = await Promise.all([
    check({ a: ["b"], b: ["a"], c: ["c"], d: ["a"] }),
    check({ app: ["migrat"], migrate: [] }),
  ]);
  expect(cycle.code).toBe(2);
  expect(cycle.stderr.match(/(?<=has a cycle, ).*(?=:)/g)).toEqual([
    "a after b after a",
    "b after a after b",
    "c after c",
  ]);
  expect(typo).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/warning: .*did you mean "migrate"/),
  });
});
