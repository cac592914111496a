import { existsSync, globSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { serve } from "../../engine/connectors/http-server.ts";
import { configMap, job, jsonLines, printing, yamlOf } from "../../support/manifests.ts";
import { scratch } from "../../support/scratch.ts";
import { sluice, startSluice } from "../../support/sluice.ts";
import { expectDailyTemperatures, WEATHER_FILE, weatherPipeline } from "../../support/weather.ts";

/** Runs `objects` in `cwd`, whose state folder lasts from one call to the next. */
async function run(cwd, objects, flags: string[] = [], env = {}) {
  const input = yamlOf(...objects);
  const result = await sluice(["run", "-f", "-", ...flags], { cwd, input, env });
  return { ...result, rows: jsonLines(result.stdout) };
}

const numbers = (...ids) => ids.map((id) => ({ id }));
const ENDLESS = { sources: [{ generator: { rate: 200 } }], sinks: [{ console: {} }] };

test("Seattle's daily temperatures equal a plain calculation, across a stop", async () => {
  const cwd = scratch();
  const objects = [job("weather", { pipeline: weatherPipeline(WEATHER_FILE) })];
  const first = await run(cwd, objects, ["--count", "1000"]);
  const second = await run(cwd, objects);
  expect([first.code, second.code]).toEqual([0, 0]);
  expect(first.stderr).toContain("weather: stopped at --count: 1,000 records in, 41 out");
  expectDailyTemperatures(first.stdout + second.stdout);
  expect(await run(cwd, objects)).toMatchObject({
    code: 0,
    stdout: "",
    stderr: expect.stringContaining("nothing new since the checkpoint"),
  });
});

test.each(["step.mjs", "step.ts"])("a syntax error in %s is given with its line", async (path) => {
  const cwd = scratch({ [path]: "export default (record) => record;\nconst b = ;\n" });
  const { code, stderr } = await run(cwd, [
    job("a", { pipeline: printing([{}], [{ module: { path } }]) }),
  ]);
  expect(code).toBe(2);
  expect(stderr).toContain(`${path}, line 2 cannot be loaded`);
});

test("relative paths start at the manifest's folder, and state at the working folder", async () => {
  const pipeline = { ...printing([]), sources: [{ file: { path: "in.csv" } }] };
  const cwd = scratch({ "app/m.yaml": yamlOf(job("a", { pipeline })), "app/in.csv": "id\n7\n" });
  const { stdout } = await sluice(["run", "-f", "app"], { cwd });
  expect(jsonLines(stdout)).toEqual(numbers(7));
  expect(existsSync(join(cwd, ".sluice/default/a"))).toBe(true);
});

describe("several deployments", () => {
  test("one that fails ends no other, and the exit code is 1", async () => {
    const broken = { ...printing([]), sources: [{ file: { path: "gone.csv" } }] };
    const { code, rows, stderr } = await run(scratch(), [
      job("a", { pipeline: broken }),
      job("a", { pipeline: printing(numbers(1)) }, { namespace: "other" }),
    ]);
    expect({ code, rows }).toEqual({ code: 1, rows: numbers(1) });
    expect(stderr).toMatch(/^default\/a: failed: .*gone.csv/m);
    expect(stderr).toMatch(/^other\/a: finished: 1 record in, 1 out$/m);
    expect(stderr).not.toMatch(/^\s+at /m);
  });

  test("those that do not run here are named, and are no failure", async () => {
    const pipeline = printing(numbers(1));
    const { code, stdout, stderr } = await run(scratch(), [
      job("stopped", { pipeline, desiredStatus: "Stopped" }),
      job("none", { pipeline, replicas: 0 }),
      job("app", { image: "example.com/app:1" }),
    ]);
    expect({ code, stdout }).toEqual({ code: 0, stdout: "" });
    expect(stderr).toContain("stopped: not started: desiredStatus is Stopped");
    expect(stderr).toContain("none: not started: replicas is 0");
    expect(stderr).toContain("app: has no pipeline, so it needs a cluster");
  });
});

test("a deployment without state starts afresh each time", async () => {
  const cwd = scratch();
  const objects = [job("a", { pipeline: printing(numbers(1)), state: { enabled: false } })];
  await run(cwd, objects);
  expect((await run(cwd, objects)).rows).toEqual(numbers(1));
});

describe("the release gate", () => {
  const filter = configMap("release-filter", {
    rules: '"*": [{type: versionBelow, key: version, value: 2}]',
  });
  const chart = (version) => configMap("containerversions", { app: `example.com/app:${version}` });
  const follower = (...ids) => job("a", { service: "app", pipeline: printing(numbers(...ids)) });

  test("with no accepted release, that deployment does not start and the others do", async () => {
    const other = job("b", { pipeline: printing(numbers(9)) });
    const { code, rows, stderr } = await run(scratch(), [filter, chart("2.0"), follower(1), other]);
    expect({ code, rows }).toEqual({ code: 1, rows: numbers(9) });
    expect(stderr).toMatch(/^app +app:2.0 +rejected +versionBelow/m);
    expect(stderr).toContain("a: not started: example.com/app:2.0 is rejected");
  });

  test("a rejected release runs as the last one accepted in the state folder", async () => {
    const cwd = scratch();
    await run(cwd, [filter, chart("1.0"), follower(1)]);
    const { code, rows, stderr } = await run(cwd, [filter, chart("2.0"), follower(1, 2)]);
    expect({ code, rows }).toEqual({ code: 0, rows: numbers(2) });
    expect(stderr).toContain("a: running as example.com/app:1.0, since");
  });

  test("a rejected spec.image holds back the pipeline that came with it", async () => {
    const cwd = scratch();
    const release = (id) =>
      job("a", {
        image: `example.com/app:${id}.0`,
        pipeline: printing(numbers(id)),
        state: { enabled: false },
      });
    await run(cwd, [filter, release(1)]);
    await run(cwd, [filter, job("unrelated", { image: "example.com/other:1.0" })]);
    expect(await run(cwd, [filter, release(2)])).toMatchObject({ code: 0, rows: numbers(1) });
  });

  test("--cluster-version is what clusterCompatible compares with", async () => {
    const objects = [
      configMap("release-filter", { rules: "app: [{type: clusterCompatible}]" }),
      configMap("containerversions", { app: "image: app:1\nminSupportedKubernetes: 1.30.0" }),
      follower(1),
    ];
    expect((await run(scratch(), objects, ["--cluster-version", "1.29"])).code).toBe(1);
  });

  test("a record from a later Sluice is refused, untouched", async () => {
    const later = '{"formatVersion": 2}';
    const cwd = scratch({ ".sluice/default/_accepted.json": later });
    const { code, stderr } = await run(cwd, [chart("1.0"), follower(1)]);
    expect(code).toBe(1);
    expect(stderr).toMatch(
      /^error: cannot read .sluice\/default\/_accepted.json: .*upgrade Sluice/,
    );
    expect(readFileSync(join(cwd, ".sluice/default/_accepted.json"), "utf8")).toBe(later);
  });
});

describe("what a pod would be given", () => {
  const env = [{ name: "FILE", valueFrom: { secretKeyRef: { name: "input", key: "file" } } }];
  const reader = (path) => ({ ...printing([]), sources: [{ file: { path } }] });

  test("a Secret among the manifests fills ${NAME}, and stays out of messages", async () => {
    const secret = { ...configMap("input", { file: btoa("hush.csv") }), kind: "Secret" };
    const objects = [secret, job("a", { env, pipeline: reader("${FILE}") })];
    const cwd = scratch();
    const failed = await run(cwd, objects);
    expect(failed.stderr).toContain("${FILE}");
    expect(failed.stderr).not.toContain("hush");
    writeFileSync(join(cwd, "hush.csv"), "id\n7\n");
    expect((await run(cwd, objects)).rows).toEqual(numbers(7));
  });

  test("a missing Secret stops the deployment, unless the shell has the variable", async () => {
    const cwd = scratch({ "in.csv": "id\n7\n" });
    const objects = [job("a", { env, pipeline: reader("${FILE}") })];
    expect(await run(cwd, objects)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('FILE has no value, since the Secret "input" is not among'),
    });
    expect((await run(cwd, objects, [], { FILE: "in.csv" })).rows).toEqual(numbers(7));
  });

  test("a variable that nothing sets is a mistake, with its file and line", async () => {
    const { code, stderr } = await run(scratch(), [job("a", { pipeline: reader("${UNSET}") })]);
    expect(code).toBe(2);
    expect(stderr).toMatch(
      /^a: not started: <stdin>:9:9: spec.pipeline.sources\[0\]: .* UNSET is not set/,
    );
  });

  test("a mounted ConfigMap holds data and a module, which sees spec.env", async () => {
    const step = "export default ({ value }) => ({ ...value, site: process.env.SITE });";
    const deployment = job("a", {
      env: [{ name: "SITE", value: "north" }],
      volumes: [{ name: "files", configMap: { name: "files" } }],
      volumeMounts: [{ name: "files", mountPath: "/files" }],
      pipeline: { ...reader("/files/in.csv"), steps: [{ module: { path: "/files/step.mjs" } }] },
    });
    const objects = [configMap("files", { "in.csv": "id\n7\n", "step.mjs": step }), deployment];
    const cwd = scratch();
    expect((await run(cwd, objects)).rows).toEqual([{ id: 7, site: "north" }]);
    expect(await run(cwd, objects)).toMatchObject({ code: 0, rows: [] });
  });

  test.each([
    { secret: { secretName: "key", items: [{ key: "key.csv", path: "in.csv" }] } },
    { projected: { sources: [{ configMap: { name: "absent" } }, { secret: { name: "key" } }] } },
  ])("a Secret is mounted for the run, and left nowhere: %j", async (source) => {
    const deployment = job("a", {
      volumes: [{ name: "key", ...source }],
      volumeMounts: [{ name: "key", mountPath: "/key" }],
      pipeline: reader(source.secret ? "/key/in.csv" : "/key"),
    });
    const secret = { apiVersion: "v1", kind: "Secret", metadata: { name: "key" } };
    const input = yamlOf({ ...secret, stringData: { "key.csv": "id\n7\n" } }, deployment);
    const [cwd, TMPDIR] = [scratch(), scratch()];
    const rows = async () =>
      jsonLines((await sluice(["run", "-f", "-"], { cwd, input, env: { TMPDIR } })).stdout);
    expect(await rows()).toEqual([{ id: 7 }]);
    expect(await rows()).toEqual([]);
    expect(
      [cwd, TMPDIR].flatMap((folder) => globSync(["**/*.csv", ".*/**/*.csv"], { cwd: folder })),
    ).toEqual([]);
  });
});

describe("stopping", () => {
  async function started(deploymentType) {
    const cwd = scratch({ "m.yaml": yamlOf(job("a", { deploymentType, pipeline: ENDLESS })) });
    const running = startSluice(["run", "-f", "m.yaml"], { cwd });
    await expect.poll(() => running.output.stdout).not.toBe("");
    return { ...running, cwd };
  }

  test("a Service exits 0 at Ctrl-C, and the next run carries on", async () => {
    const { child, exited, cwd } = await started("Service");
    child.kill("SIGINT");
    const first = await exited;
    const second = await sluice(["run", "-f", "m.yaml", "--count", "3"], { cwd });
    expect([first.code, second.code]).toEqual([0, 0]);
    const sequence = jsonLines(first.stdout + second.stdout).map(({ _value }) => _value.sequence);
    expect(sequence).toEqual(sequence.map((_, index) => sequence[0] + index));
    expect(jsonLines(second.stdout)).toHaveLength(3);
  });

  test("an unfinished Job exits 143 at SIGTERM", async () => {
    const { child, exited } = await started("Job");
    child.kill("SIGTERM");
    expect((await exited).code).toBe(143);
  });

  test("a later Ctrl-C ends a batch that hangs", async () => {
    const cwd = scratch({
      "m.yaml": yamlOf(
        job("a", { pipeline: { ...ENDLESS, steps: [{ module: { path: "s.mjs" } }] } }),
      ),
      "s.mjs": `export default () => new Promise(() => setInterval(console.log, 50, "hangs"));`,
    });
    const { child, output } = startSluice(["run", "-f", "m.yaml"], { cwd });
    await expect.poll(() => output.stdout).toContain("hangs");
    const pressAgain = () => (child.kill("SIGINT"), child.exitCode);
    await expect.poll(pressAgain, { interval: 300 }).toBe(130);
  });

  test("a closed pipe ends the run quietly", async () => {
    const { child, exited } = await started("Service");
    child.stdout.destroy();
    const { code, stderr } = await exited;
    expect(code).toBe(0);
    expect(stderr).not.toMatch(/EPIPE|failed/);
  });

  test("--timeout fails a Job that never reached its source", async () => {
    const url = await serve(() => undefined);
    const pipeline = { ...ENDLESS, sources: [{ influxdb: { url, database: "a" } }] };
    const { code, stderr } = await run(scratch(), [job("a", { pipeline })], ["--timeout", "100ms"]);
    expect(code).toBe(1);
    expect(stderr).toContain(
      'a: failed: the time ran out before source "influxdb" had been reached',
    );
  });

  test("--timeout ends a Service", async () => {
    const service = job("a", { deploymentType: "Service", pipeline: ENDLESS });
    const { code, stderr } = await run(scratch(), [service], ["--timeout", "100ms"]);
    expect(code).toBe(0);
    expect(stderr).toMatch(/^a: stopped at --timeout: .*\n$/);
  });
});
