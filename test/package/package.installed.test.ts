// `test/rig/package` made the installs, and a folder that holds only Node.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, existsSync, globSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, onTestFinished, test } from "vitest";
import { jsonLines, streamDeployment, yamlOf } from "../support/manifests.ts";
import { fencedBlocks } from "../support/markdown.ts";
import { scratch } from "../support/scratch.ts";
import { ROOT, startNode } from "../support/sluice.ts";

const INSTALLS = process.env.SLUICE_TEST_INSTALLS;
if (!INSTALLS) throw new Error("These tests need their installs. Run: npm run test:package");

/** Starts a program as a shell would, on a machine that has nothing but this Node. */
function start(cwd: string, [program, ...args]: string[], env = {}) {
  const child = spawn(program, args, { cwd, env: { ...env, PATH: join(INSTALLS, "bin") } });
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"] as const) {
    child[stream].setEncoding("utf8").on("data", (text) => (output[stream] += text));
  }
  const exited = once(child, "close").then(([code]) => ({ code, ...output }));
  onTestFinished(async () => {
    child.kill("SIGKILL");
    await exited;
  });
  return { child, output, exited };
}

const totals = yamlOf(
  streamDeployment("totals", {
    pipeline: {
      sources: [{ file: { path: "data" } }],
      steps: [{ aggregate: { aggregates: { total: { fn: "sum", field: "n" } } } }],
      sinks: [{ console: { envelope: false } }],
    },
  }),
);

describe.for(["tarball", "git"])("installed from %s", (origin) => {
  const project = join(INSTALLS, origin);
  const installed = join(project, "node_modules/sluice-operator");
  const sluice = join(project, "node_modules/.bin/sluice");
  const files = globSync(["**/*", "**/.*"], { cwd: installed, exclude: ["node_modules"] }).filter(
    (path) => statSync(join(installed, path)).isFile(),
  );
  const evaluate = (code) => start(project, ["node", "--input-type=module", "--eval", code]).exited;

  test("kubectl finds a plugin and its completion", async () => {
    const run = (name, word) => start(project, [join(sluice, "..", name), word]).exited;
    expect((await run("kubectl-sluice", "-h")).stdout).toContain("Usage: kubectl sluice");
    expect((await run("kubectl_complete-sluice", "rest")).stdout).toMatch(/^restart\t/);
  });

  test("a stopped pipeline goes on from its state", async () => {
    const folder = scratch({ "totals.yaml": totals, "data/1.jsonl": '{"n":1}\n{"n":2}\n' });
    const command = [sluice, "run", "-f", "totals.yaml"];

    const first = start(folder, command);
    await expect.poll(() => first.output).toMatchObject({ stdout: '{"total":1}\n{"total":3}\n' });
    first.child.kill("SIGTERM");
    expect(await first.exited).toMatchObject({ code: 0 });

    writeFileSync(join(folder, "data/2.jsonl"), '{"n":4}\n');
    const { code, stdout, stderr } = await start(folder, [...command, "--count=1"]).exited;
    expect({ code, printed: jsonLines(stdout) }, stderr).toEqual({
      code: 0,
      printed: [{ total: 7 }],
    });
  });

  test.for(["--help", "run --help"])("%s prints the usage", async (words) => {
    expect(await start(project, [sluice, ...words.split(" ")]).exited).toEqual({
      code: 0,
      stdout: expect.stringMatching(/^Usage: sluice/),
      stderr: "",
    });
  });

  test("the exit code is the command's", async () => {
    const command = [sluice, "filter", "check", "-f", "examples/quickstart"];
    expect(await start(ROOT, command).exited).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/alerts .* rejected/),
    });
  });

  test("both entry points work", async () => {
    const result = await evaluate(
      `import { Engine, listSink, recordsSource, stream } from "sluice-operator/engine";
       import { judge } from "sluice-operator/filters";
       const sink = listSink();
       const pipeline = stream({ rows: recordsSource({ rows: [{ n: 1 }, { n: 2 }] }) })
         .aggregate({ total: { fn: "sum", field: "n" } })
         .to({ sink });
       await new Engine(pipeline, { stateDir: ${JSON.stringify(scratch())}, job: true }).run();
       console.log(JSON.stringify([sink.values, typeof judge]));`,
    );
    expect(result).toMatchObject({ code: 0, stdout: '[[{"total":1},{"total":3}],"function"]\n' });
  });

  test("the command and the library scan a backlog on a second thread", async () => {
    const line = `{"n":1,"note":"${"x".repeat(1000)}"}\n`;
    const steps = [
      { window: { type: "tumbling", size: "1d", aggregates: { n: { fn: "sum", field: "n" } } } },
    ];
    const source = {
      path: join(scratch({ "a.jsonl": line.repeat(10_000) }), "a.jsonl"),
      timestamp: "n",
    };
    const pipeline = {
      sources: [{ file: source }],
      steps,
      sinks: [{ console: { envelope: false } }],
    };
    const folder = scratch({
      "sum.yaml": yamlOf(streamDeployment("sum", { deploymentType: "Job", pipeline })),
    });
    const program = `import { Engine, fileSink, fileSource, stream } from "sluice-operator/engine";
      const pipeline = stream({ a: fileSource(${JSON.stringify(source)}) })
        .to({ copy: fileSink({ path: ${JSON.stringify(join(folder, "copy"))}, envelope: false }) });
      await new Engine(pipeline, { stateDir: ${JSON.stringify(scratch())}, job: true }).run();`;
    const preload = pathToFileURL(join(ROOT, "test/support/second-thread.js"));
    const env = { NODE_DEBUG: "sluice", NODE_OPTIONS: `--import ${preload}` };
    const used = { code: 0, stderr: expect.stringContaining("the second thread has done: 10") };

    const command = await start(folder, [sluice, "run", "-f", "sum.yaml"], env).exited;
    expect(command).toMatchObject({ ...used, stdout: expect.stringContaining('"n":10000') });
    const node = ["node", "--input-type=module", "--eval", program];
    expect(await start(project, node, env).exited).toMatchObject(used);
    const copies = globSync(join(folder, "copy/*.jsonl")).map((path) => readFileSync(path, "utf8"));
    expect(copies.join("") === line.repeat(10_000)).toBe(true);
  });

  test("the types compile in a strict project, and refuse mistakes", async () => {
    copyFileSync(join(import.meta.dirname, "fixtures/consumer.ts"), join(project, "consumer.ts"));
    const flags = "--noEmit --strict --skipLibCheck false --module nodenext --types node";
    const tsc = join(ROOT, "node_modules/@typescript/native/bin/tsc");
    const { exited } = startNode([tsc, ...flags.split(" "), "consumer.ts"], { cwd: project });
    expect(await exited).toMatchObject({ code: 0, stdout: "" });
  });

  test("the editors' schema is where the manual says", () => {
    const manual = fencedBlocks("docs/install.md").map(({ text }) => text);
    const paths = manual.join().match(/\.\/node_modules\/\S+\.schema\.json/g);
    expect(new Set(paths.map((path) => existsSync(join(project, path))))).toEqual(new Set([true]));
  });

  test("the package holds compiled sources, and little else", () => {
    const sourceOf = (path) =>
      /^dist\/(.*)\.js$/.exec(path)?.[1] ??
      /^dist\/((?:crds|engine|expression|filters|topology|validation)\/.*)\.d\.ts$/.exec(path)?.[1];
    const rest = files.filter((path) => !existsSync(join(ROOT, `${sourceOf(path)}.ts`)));
    const pages = globSync("*", { cwd: join(ROOT, "operator/portal/web/static") });
    const managerPage = [
      ...globSync("*", { cwd: join(ROOT, "configuration/web/static") }),
      ...["main.js", "sdk.js", "shell.css", "pages.css", "logo.svg", "licences.txt"],
    ];
    expect(new Set(rest)).toEqual(
      new Set([
        "README.md",
        "package.json",
        "cli/sluice.js",
        "crds/streamdeployment.schema.json",
        ...["main.cjs", "main-check.cjs", "licences.txt"].map((name) => `dist/cli/${name}`),
        ...[...pages, "main.js", "sdk.js", "icons.woff2", "licences.txt"].map(
          (name) => `dist/operator/portal/public/${name}`,
        ),
        ...managerPage.map((name) => `dist/configuration/public/${name}`),
        ...globSync("session/web/static/*", { cwd: ROOT }).map((path) => `dist/${path}`),
      ]),
    );
  });

  test("it imports only packages that it declares", () => {
    const read = (path) => readFileSync(join(installed, path), "utf8");
    const { name, dependencies, peerDependencies } = JSON.parse(read("package.json"));
    const declared = new Set([name, ...Object.keys({ ...dependencies, ...peerDependencies })]);
    const imports = /(?:^(?:import|export) .*from |\bimport\()"((?:@[\w-]+\/)?\w[\w:.-]*)/gm;
    const imported = files
      .filter((path) => path.endsWith(".js"))
      .flatMap((path) => [...read(path).matchAll(imports)].map((match) => match[1]));
    expect(imported).toContain("better-sqlite3");
    expect(imported.filter((one) => !isBuiltin(one) && !declared.has(one))).toEqual([]);
  });
});
