import { expect, test } from "vitest";
import packageJson from "../../package.json" with { type: "json" };
import { colours } from "../../cli/print/colour.ts";
import { table } from "../../cli/print/table.ts";
import { sluice, startSluice } from "../support/sluice.ts";

test("--version is the package's", async () => {
  expect(await sluice(["--version"])).toMatchObject({
    code: 0,
    stdout: `${packageJson.version}\n`,
  });
});

test.each(["run", "validate", "state show", "engine"])("%s --help has an example", async (name) => {
  const { code, stdout } = await sluice([...name.split(" "), "--help"]);
  expect(code).toBe(0);
  expect(stdout).toMatch(new RegExp(`Examples?:\n  sluice ${name} `));
});

test.each([
  ["", "Usage: sluice"],
  ["valdate", "Did you mean validate?"],
  ["run", "required option '-f, --filename <path...>'"],
  ["run -f . --timeout 10", "such as 10ms, 90s"],
  ["run -f . --count 0", "Write a whole number, 1 or more"],
  ["state show -o xml", 'Run "sluice state show --help"'],
  ["validate -f missing.yaml", "missing.yaml: error: cannot be read: no such file or folder"],
])("bad usage exits 2 with advice: sluice %s", async (line, advice) => {
  const { code, stdout, stderr } = await sluice(line.split(" ").filter(Boolean));
  expect({ code, stdout }).toEqual({ code: 2, stdout: "" });
  expect(stderr).toContain(advice);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test("a closed pipe is no error", async () => {
  const { child, exited } = startSluice(["--help"]);
  child.stdout.destroy();
  expect(await exited).toMatchObject({ code: 0, stderr: "" });
});

test.each([
  [true, {}, true],
  [false, {}, false],
  [true, { NO_COLOR: "1" }, false],
  [true, { NO_COLOR: "" }, true],
  [true, { TERM: "dumb" }, false],
  [false, { FORCE_COLOR: "1" }, true],
  [true, { FORCE_COLOR: "0" }, false],
  [true, { FORCE_COLOR: "1", NO_COLOR: "1" }, false],
])("a terminal (%s) with %j has colour: %s", (isTTY, env, coloured) => {
  expect(colours({ isTTY }, env).red("x")).toBe(coloured ? "\x1b[31mx\x1b[39m" : "x");
});

test("a table lines its columns up, and spells out control characters", () => {
  const rows = [
    [{ text: "long name", colour: "red" }, "a\x1b[2J\nb"],
    ["x", ""],
  ];
  expect(table(["NAME", "NOTE"], rows, {})).toBe(
    "NAME        NOTE\nlong name   a\\x1b[2J\\nb\nx\n",
  );
});
