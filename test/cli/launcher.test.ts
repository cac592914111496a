import { copyFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { scratch } from "../support/scratch.ts";
import { ROOT, SLUICE, startNode } from "../support/sluice.ts";

/** Makes the launcher take this Node for an old one. The Node that it starts does not get it. */
const AS_NODE_20 = `--import=data:text/javascript,Object.defineProperty(process.versions,"node",{value:"20.0.0"})`;

/** Starts the real launcher, in a package whose command is `main`. */
function launch(main, { args = [], input = "", supplied = true, old = true } = {}) {
  const folder = scratch({
    "package.json": '{"type": "module"}',
    "cli/sluice.js": "",
    "dist/cli/main.cjs": 'import("./main.js");',
    "dist/cli/main.js": main,
  });
  copyFileSync(SLUICE, join(folder, "cli/sluice.js"));
  if (supplied) symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
  const flags = old ? [AS_NODE_20] : [];
  return startNode([...flags, join(folder, "cli/sluice.js"), ...args], { input });
}

async function ready(main, options = {}) {
  const run = launch(main, options);
  await expect.poll(() => run.output.stdout).toContain("ready");
  return run;
}

test("a new Node runs the command itself", async () => {
  const { child, exited } = launch("process.stdout.write(`${process.pid}`)", { old: false });
  expect((await exited).stdout).toBe(String(child.pid));
});

test("a copy that was never built says so", async () => {
  const launcher = join(
    scratch({ "package.json": '{"type": "module"}', "cli/a": "" }),
    "cli/sluice.js",
  );
  copyFileSync(SLUICE, launcher);
  const { code, stderr } = await startNode([launcher]).exited;
  expect(code).toBe(2);
  expect(stderr).toMatch(/^sluice: this copy was never built.*npm run build.*\n$/);
});

describe("an older Node", () => {
  test("hands over arguments, input, output and the exit code", async () => {
    const main = `
      import { text } from "node:stream/consumers";
      const { ppid, argv, versions, stdin } = process;
      console.log(JSON.stringify([ppid, parseInt(versions.node), argv.slice(2), await text(stdin)]));
      console.error("to stderr");
      process.exitCode = 7;`;
    const { child, exited } = launch(main, { args: ["a b", "--version"], input: "piped" });
    const { code, stdout, stderr } = await exited;
    expect(JSON.parse(stdout)).toEqual([child.pid, 24, ["a b", "--version"], "piped"]);
    expect({ code, stderr }).toEqual({ code: 7, stderr: "to stderr\n" });
  });

  test.each([
    ["run --help", true],
    ["-h", true],
    ["run --state-dir --help", false],
  ])("answers `%s` by itself: %s", async (line, itself) => {
    const { child, exited } = launch("console.log(process.pid)", { args: line.split(" ") });
    expect(Number((await exited).stdout) === child.pid).toBe(itself);
  });

  test.each(["SIGTERM", "SIGINT", "SIGHUP"] as const)("forwards %s, and waits", async (signal) => {
    const { child, exited } = await ready(`
      process.on("${signal}", () => process.exit(42));
      setInterval(() => {}, 1000);
      console.log("ready");`);
    child.kill(signal);
    expect(await exited).toMatchObject({ code: 42 });
  });

  test("dies of the signal that the command died of", async () => {
    const { child, exited } = await ready(`setInterval(() => {}, 1000); console.log("ready");`);
    child.kill("SIGTERM");
    expect(await exited).toMatchObject({ code: null, signal: "SIGTERM" });
  });

  test("takes even a busy command with it when it is killed", async () => {
    const { child, exited } = await ready(`
      process.getBuiltinModule("node:fs").writeSync(1, "ready");
      for (const end = Date.now() + 60_000; Date.now() < end; );
      console.log("survived");`);
    child.kill("SIGKILL");
    // The command holds the output open for as long as it lives.
    expect((await exited).stdout).toBe("ready");
  });

  test("takes a filter check that waits for input with it too", async () => {
    const main = `setTimeout(() => console.log("survived"), 60_000); console.log("ready");`;
    const { child, exited } = await ready(main, { args: ["filter", "check"] });
    child.kill("SIGKILL");
    expect((await exited).stdout).toBe("ready\n");
  });

  test("says what to do when no newer Node was installed", async () => {
    const { code, stderr } = await launch("", { supplied: false }).exited;
    expect(code).toBe(2);
    expect(stderr).toMatch(/^sluice: needs Node 24 or later, but this is Node 20\.0\.0 .*\n$/);
  });
});
