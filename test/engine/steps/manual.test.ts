import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse, stringify } from "yaml";
import { scratch } from "../../support/scratch.ts";
import { ROOT, sluice } from "../../support/sluice.ts";

const page = (name) => readFileSync(join(ROOT, "docs", name), "utf8");
const blocks = (name, language) =>
  Array.from(
    page(name).matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, "gs")),
    ([, text]) => text,
  );
const documents = (text) =>
  text
    .trim()
    .split(/\n(?=\{)/)
    .map((line) => JSON.parse(line));

function runJob(pipeline, files = {}) {
  const manifest = {
    apiVersion: "sluice.dev/v1alpha1",
    kind: "StreamDeployment",
    metadata: { name: "example" },
    spec: { deploymentType: "Job", pipeline },
  };
  const cwd = scratch({ ...files, "job.yaml": stringify(manifest) });
  return sluice(["run", "-f", "job.yaml"], { cwd });
}

const runSteps = (steps, rows, files) =>
  runJob(
    { sources: [{ records: { rows } }], steps, sinks: [{ console: { format: "jsonl" } }] },
    files,
  );

test.each(["steps.md", "windows.md", "event-time-steps.md", "graphs.md"])(
  "the first example of %s prints what it says",
  async (name) => {
    const { code, stdout } = await runJob(parse(blocks(name, "yaml")[0]).pipeline);
    expect(documents(stdout)).toEqual(documents(blocks(name, "json")[0]));
    expect(code).toBe(0);
  },
);

test("the TypeScript module runs", async () => {
  const { steps } = parse(blocks("steps.md", "yaml").at(-1));
  const files = { "code/change.ts": blocks("steps.md", "ts")[0] };
  const { stdout } = await runSteps(steps, [{ temp: 20 }, { temp: 23 }], files);
  expect(documents(stdout)).toMatchObject([{ _value: { temp: 23, change: 3 } }]);
});

test("the module with timers runs", async () => {
  const { steps } = parse(
    blocks("event-time-steps.md", "yaml").find((text) => /onTimer/.test(text)),
  );
  const rows = [0, 1, 7].map((minutes) => ({ id: "a", at: minutes * 60_000 }));
  const { stdout } = await runJob(
    {
      sources: [{ records: { rows, key: "id", timestamp: "at" } }],
      steps,
      sinks: [{ console: { format: "jsonl" } }],
    },
    { "code/silence.js": blocks("event-time-steps.md", "js")[0] },
  );
  expect(documents(stdout)).toEqual(
    rows
      .slice(1)
      .map((last) => ({ _key: "a", _value: { device: "a", last }, _timestamp: last.at + 300_000 })),
  );
});

test("a module with nothing installed beside it can throw an Outage", async () => {
  const code = `
    import { Outage } from "sluice-operator/engine";
    let calls = 0;
    export default () => {
      if (++calls === 1) throw new Outage("down", { retryAfter: 1 });
      return calls;
    };`;
  const { stdout } = await runSteps([{ module: { path: "step.js" } }], [{}], { "step.js": code });
  expect(documents(stdout)).toMatchObject([{ _value: 2 }]);
});

test("a module that cannot be loaded is named with its line, and no stack trace", async () => {
  const files = { "step.ts": "\nexport default (record => ;" };
  const { code, stderr } = await runSteps([{ module: { path: "step.ts" } }], [{}], files);
  expect(stderr).toContain("step.ts, line 2 cannot be loaded");
  expect(stderr).not.toMatch(/^\s+at /m);
  expect(code).not.toBe(0);
});
