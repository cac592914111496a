import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse, parseAllDocuments } from "yaml";
import { pipelineSchema } from "../../../../crds/pipeline/index.ts";
import { buildPipeline } from "../../../../engine/manifest/build.ts";
import { newDatabase, rounded } from "../../../support/influxdb.ts";
import { fencedBlocks } from "../../../support/markdown.ts";
import { ROOT } from "../../../support/sluice.ts";
import { readAll } from "../drive.ts";

const [start, end] = ["2024-01-01T00:00:00Z", "2024-01-01T02:00:00Z"];
const RANGE = `time >= '${start}' AND time < '${end}'`;

/** Three rooms at two sites, twice a minute, with a pause. */
async function climate() {
  const db = await newDatabase();
  const lines = Array.from({ length: 720 }, (_, n) => {
    const [room, tick] = [n % 3, Math.floor(n / 3)];
    const fields = `temp=${18 + room * 5 + ((tick * 7) % 9) / 2},hum=${(n * 13) % 70}`;
    return `climate,room=r${room},site=s${room % 2} ${fields} ${Date.parse(start) + tick * 30_000}`;
  });
  await db.write(lines.toSpliced(120, 120));
  return db;
}

/** Runs a pipeline as a Job over those two hours, into a new database. */
async function run({ sources = [{}], steps, sinks = [{}] }, from) {
  const to = await newDatabase();
  const own = ({ influxdb }, db) => ({
    ...influxdb,
    bucket: undefined,
    org: undefined,
    ...db.settings,
  });
  const spec = pipelineSchema.parse({
    sources: [{ influxdb: { ...own(sources[0], from), start, end } }],
    steps,
    sinks: [{ influxdb: own(sinks[0], to) }],
  });
  const built = await buildPipeline(spec, { baseDir: ".", stdout: process.stdout }, { TOKEN: "" });
  await readAll(built.sources.influxdb, { steps: built.steps, sinks: built.sinks });
  return to;
}

const everything = async (db) => rounded(await db.rows("SELECT * FROM climate GROUP BY *"));

const blocks = fencedBlocks("docs/downsampling.md");
const tasks = blocks.flatMap((block, at) =>
  block.language === "flux" ? { ...block, manifest: parse(blocks[at + 1].text) } : [],
);

test.each(tasks)("the Flux at line $line gives what the YAML below it gives", async (task) => {
  const db = await climate();
  const data = `from(bucket: "${db.settings.database}") |> range(start: ${start}, stop: ${end})`;
  const script = task.text.startsWith("option")
    ? task.text.replace(/^[^]*task\.every\)/, data).replace(/\|> to\(.*/, "")
    : `data = ${data}\n${task.text}`;
  const theirs = (await db.flux(script)).map(({ site, room, _field, _time, _value }) => {
    return [site, room ?? "", _field, Date.parse(_time), Number(_value)];
  });
  const to = await run(task.manifest.spec?.pipeline ?? task.manifest, db);
  const ours = (await to.rows("SELECT * FROM climate GROUP BY *")).flatMap((row) => {
    const { site, room = "", time, _measurement, ...fields } = row;
    expect(_measurement).toBe("climate");
    return Object.entries(fields).map(([name, value]) => [
      site,
      room,
      name,
      Number(time / 1_000_000n),
      value,
    ]);
  });
  // Flux cuts the windows that reach past the range short, and gives them all its end as their time.
  const inside = (rows) => rounded(rows.filter(([, , , time]) => time < Date.parse(end)).sort());
  expect(inside(ours).length).toBeGreaterThan(10);
  expect(inside(ours)).toEqual(inside(theirs));
});

const example = (name) =>
  parseAllDocuments(readFileSync(join(ROOT, "examples/downsampling", name), "utf8")).map(
    (document) => document.toJS().spec.pipeline,
  );

test.each([
  [
    "tiers.yaml",
    ["temp", "hum"].flatMap((x) =>
      ["mean", "max", "count"].map((fn) => `${fn}(${x}) AS ${x}_${fn}`),
    ),
    "time(1h), *",
  ],
  ["regroup.yaml", "mean(temp) AS temp, mean(hum) AS hum", "time(10m), site fill(none)"],
  ["units.yaml", "temp * 1.8 + 32 AS temp", "*"],
])("the example %s gives what the server makes of the raw points", async (name, select, groups) => {
  const raw = await climate();
  let db = raw;
  for (const pipeline of example(name)) db = await run(pipeline, db);
  const expected = await raw.rows(
    `SELECT ${select} FROM climate WHERE ${RANGE} GROUP BY ${groups}`,
  );
  expect(await everything(db)).toEqual(rounded(expected));
});

test("the example alert.yaml writes the warm windows, with their level", async () => {
  const alerts = await everything(await run(example("alert.yaml")[0], await climate()));
  const warm = alerts.filter(({ room }) => room === "r2");
  expect(warm).toHaveLength(20);
  for (const { level, temp } of alerts)
    expect([level, temp > 25]).toEqual([temp > 30 ? "crit" : "warn", true]);
  expect(alerts.filter(({ room }) => room === "r0")).toEqual([]);
});
