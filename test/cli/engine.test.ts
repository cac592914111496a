import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { jsonLines, printing } from "../support/manifests.ts";
import { scratch } from "../support/scratch.ts";
import { startSluice } from "../support/sluice.ts";

const ENDLESS = { sources: [{ generator: { rate: 100 } }], sinks: [{ console: {} }] };

function engine(pipeline, flags: string[] = [], files = {}) {
  const cwd = scratch({ "p.json": JSON.stringify(pipeline), why: "", ...files });
  const pod = "engine --name rooms --pipeline p.json --state-dir state --termination-log why";
  const run = startSluice([...pod.split(" "), ...flags], { cwd, env: { OUT: "results" } });
  return { ...run, cwd, why: () => readFileSync(join(cwd, "why"), "utf8") };
}

test("a Job reads and writes in its state folder, logs JSON and exits 0", async () => {
  const pipeline = {
    sources: [{ file: { path: "in.csv" } }],
    sinks: [{ file: { path: "${OUT}" } }],
  };
  const { exited, cwd, why } = engine(pipeline, ["--job"], { "state/in.csv": "a\n1\n2\n" });
  const { code, stderr } = await exited;
  expect({ code, why: why() }).toEqual({ code: 0, why: "" });
  expect(readdirSync(join(cwd, "state/results"))).toEqual([expect.stringMatching(/\.jsonl$/)]);
  expect(jsonLines(stderr).at(-1)).toMatchObject({
    level: "info",
    deployment: "rooms",
    msg: "finished",
    records: { read: { file: 2 } },
  });
});

test("a Service answers probes, and exits 0 at SIGTERM, even one that comes twice", async () => {
  const flags = ["--metrics-port", "0", "--metrics-host", "127.0.0.1"];
  const { child, output, exited } = engine(ENDLESS, flags);
  await expect.poll(() => output.stdout).not.toBe("");
  const { port } = jsonLines(output.stderr).find((line) => line.port);
  expect((await fetch(`http://127.0.0.1:${port}/readyz`)).status).toBe(200);
  expect(await (await fetch(`http://127.0.0.1:${port}/metrics`)).text()).toMatch(/^sluice_/m);
  child.kill("SIGTERM");
  child.kill("SIGTERM");
  const { code, stdout, stderr } = await exited;
  expect(code).toBe(0);
  expect(jsonLines(stderr).at(-1).records.read.generator).toBe(jsonLines(stdout).length);
});

test("an unfinished Job exits 143 at SIGTERM", async () => {
  const { child, output, exited } = engine(ENDLESS, ["--job"]);
  await expect.poll(() => output.stdout).not.toBe("");
  child.kill("SIGTERM");
  expect((await exited).code).toBe(143);
});

const module = (code) => ({ "state/step.mjs": `${code}; export default ({ value }) => value;` });
const withModule = { ...ENDLESS, steps: [{ module: { path: "step.mjs" } }] };

test.each([
  [2, { ...printing([]), sinsk: [] }, {}, "invalid pipeline: sinsk: unknown field"],
  [
    2,
    undefined,
    { "p.json": "{" },
    "cannot read the pipeline p.json: it is not JSON, at line 1 column 2",
  ],
  [2, undefined, { "p.json": Buffer.from('"Zoë"', "latin1") }, "p.json:1: this is not UTF-8"],
  [1, { ...ENDLESS, sources: [{ file: { path: "gone.csv" } }] }, {}, "gone.csv"],
  [1, withModule, module("setTimeout(() => { throw Error('stray') })"), "stray"],
])("exit code %i, with the cause in the termination log", async (code, pipeline, files, cause) => {
  const { exited, why } = engine(pipeline, ["--job"], files);
  const result = await exited;
  expect(result.code).toBe(code);
  expect(why()).toContain(cause);
  expect(jsonLines(result.stderr).at(-1)).toMatchObject({ level: "error", msg: why() });
});

test("a timer that a module leaves behind does not keep a Job alive", async () => {
  const pipeline = { ...printing([]), steps: withModule.steps };
  const { exited } = engine(pipeline, ["--job"], module("setInterval(() => {}, 1000)"));
  expect((await exited).code).toBe(0);
});
