import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { configMap, job, yamlOf } from "../support/manifests.ts";
import { scratch } from "../support/scratch.ts";
import { SLUICE } from "../support/sluice.ts";

const run = promisify(execFile);
const env = { PATH: process.env.PATH, TERM: "xterm", NODE: process.execPath, SLUICE };
const SLUICE_IN_SHELL = '"$NODE" "$SLUICE"';

/** A verdict for stdout and, as there is no filter, a warning for stderr. */
const CHART = yamlOf(configMap("containerversions", { rooms: "example.com/rooms:1" }));

/** Runs `filter check` on a pseudo-terminal, and gives what that and the file `out` got. */
async function onTerminal(before: string, after: string): Promise<string> {
  const line = `${before} ${SLUICE_IN_SHELL} filter check -f chart.yaml ${after}`;
  const cwd = scratch({ "chart.yaml": CHART, out: "" });
  const args =
    process.platform === "darwin"
      ? ["-q", "/dev/null", "sh", "-c", line]
      : ["-qec", line, "/dev/null"];
  const { stdout } = await run("sh", ["-c", 'script "$@" </dev/null', "sh", ...args], { cwd, env });
  return stdout + readFileSync(join(cwd, "out"), "utf8");
}

test.each([
  ["", "", true, true],
  ["", ">out", false, true],
  ["", "2>out", true, false],
  ["", "| cat", false, true],
  ["NO_COLOR=1", "", false, false],
  ["TERM=dumb", "", false, false],
  ["FORCE_COLOR=0", "", false, false],
  ["FORCE_COLOR=1", ">out 2>&1", true, true],
  ["FORCE_COLOR=1 NO_COLOR=1", "", false, false],
])(
  "on a terminal, `%s sluice … %s` colours stdout: %s, stderr: %s",
  async (before, after, out, err) => {
    const text = await onTerminal(before, after);
    expect(text).toContain(out ? "\x1b[32maccepted" : " accepted");
    expect(text).toContain(err ? "\x1b[33mwarning:" : " warning:");
    expect(text.includes("\x1b")).toBe(out || err);
    expect(text.trim().split("\n")).toHaveLength(3);
  },
);

// Each output is larger than a pipe's buffer, so the command is still writing when the pipe closes.
const many = Array.from({ length: 2000 }, (_, n) => `service-${n}-${"x".repeat(40)}`);
const endless = { sources: [{ generator: {} }], sinks: [{ console: {} }] };
const FILES = {
  "chart.yaml": yamlOf(
    configMap("containerversions", Object.fromEntries(many.map((name) => [name, "a:1"]))),
  ),
  "quix.yaml": JSON.stringify({
    deployments: [
      {
        name: "a",
        ...Object.fromEntries(many.map((name) => [name, 1])),
        variables: many.map((name) => ({ name })),
      },
    ],
  }),
  "job.yaml": yamlOf(job("a", { deploymentType: "Service", pipeline: endless })),
};

test.each([
  "--help 2>err | true",
  "filter check -f chart.yaml 2>err | head -1",
  "import quix quix.yaml 2>err | head -1",
  "import quix quix.yaml 2>&1 >err | head -1",
  "run -f job.yaml 2>err | head -1",
])("a closed pipe is no error: sluice %s", async (line) => {
  const cwd = scratch(FILES);
  await run("bash", ["-o", "pipefail", "-c", `${SLUICE_IN_SHELL} ${line}`], { cwd, env });
  expect(readFileSync(join(cwd, "err"), "utf8")).not.toMatch(/EPIPE|error|^\s+at /im);
});
