import { expect, test } from "vitest";
import packageJson from "../../package.json" with { type: "json" };
import { colours } from "../../cli/print/colour.ts";
import { table } from "../../cli/print/table.ts";
import { sluice } from "../support/sluice.ts";

test("--version is the package's", async () => {
  expect(await sluice(["--version"])).toMatchObject({
    code: 0,
    stdout: `${packageJson.version}\n`,
  });
});

/** The help of a command and of all those below it, by their words. */
async function helpTree(words: string[] = []): Promise<[string, string][]> {
  const { code, stdout, stderr } = await sluice([...words, "--help"]);
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
  const [listed = ""] = /(?<=^Commands:\n)(.+\n)+/m.exec(stdout) ?? [];
  const children = (listed.match(/(?<=^ {2})\w+/gm) ?? []).filter((name) => name !== "help");
  const below = await Promise.all(children.map((name) => helpTree([...words, name])));
  return [[["sluice", ...words].join(" "), stdout], ...below.flat()];
}

test("every command's --help describes it and its options, with examples that use only those", async () => {
  const helps = new Map(await helpTree());
  expect([...helps.keys()]).toEqual(expect.arrayContaining(["sluice run", "sluice import quix"]));
  for (const [name, help] of helps) {
    expect(help).toMatch(new RegExp(`^Usage: ${name} .*\\n\\n\\w+ \\w`));
    for (const option of help.match(/^ {2}-.*/gm)) expect(option).toMatch(/\S {2,}\w+ \S/);
    const [examples = ""] = /(?<=^Examples?:\n)(.+\n)+/m.exec(help) ?? [];
    expect(examples, name).toContain(`${name} `);
    for (const example of examples.match(/\bsluice [^|>\n]*/g)) {
      const command = [...helps.keys()].findLast((one) => example.startsWith(`${one} `));
      for (const flag of example.match(/(?<= )--?[a-z][\w-]*/gi) ?? []) {
        expect(helps.get(command), example).toMatch(new RegExp(`^ {2}(-\\w, )?${flag}[, ]`, "m"));
      }
    }
  }
});

test.each([
  ["", "Usage: sluice"],
  ["valdate", "Did you mean validate?"],
  ["run", "required option '-f, --filename <path...>'"],
  ["run rooms.yaml", "write -f rooms.yaml"],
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
