import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { parseAllDocuments } from "yaml";
import { conditionOf } from "../../../cli/import/downsample/filters.ts";
import { importDownsample } from "../../../cli/import/downsample/import.ts";
import { printImport } from "../../../cli/import/output.ts";
import { scratch } from "../../support/scratch.ts";
import { sluice } from "../../support/sluice.ts";

const INFLUXES = `influxes:
  Old box: {url: "http://old.example.com:8086/", org: "", token: "me:hunter2", timeout: 90}
  cloud: {url: cloud.example.com, org: shop, token: hunter3}
`;
const job = (more = "") =>
  `{influx: cloud, bucket: a, period: 5, output_influx: cloud, output_bucket: b, aggregates: {mean: }${more}}`;

async function convert(config, files = {}) {
  const folder = scratch({ "config.yml": config, ...files });
  const printed = { stdout: "", stderr: "" };
  onTestFinished(() => void vi.restoreAllMocks());
  for (const stream of ["stdout", "stderr"]) {
    vi.spyOn(process[stream], "write").mockImplementation((text) => !!(printed[stream] += text));
  }
  const failure = await printImport(() => importDownsample(join(folder, "config.yml"))).catch(
    (error) => error,
  );
  vi.restoreAllMocks();
  const manifests = parseAllDocuments(printed.stdout, { version: "1.1" }).map((one) => one.toJS());
  return { ...printed, manifests, code: failure ? (failure.exitCode ?? failure) : 0 };
}

const FULL = readFileSync("test/cli/import/fixtures/downsample.yaml", "utf8");

test("a job becomes a StreamDeployment, and its tokens Secret references", async () => {
  const { manifests, stdout, stderr } = await convert(FULL);
  const old = { url: "http://old.example.com:8086", token: "${OLD_BOX_TOKEN}", timeout: "1m30s" };
  const cloud = { url: "https://cloud.example.com", org: "shop", token: "${CLOUD_TOKEN}" };
  const secret = (name) => ({ secretKeyRef: { name, key: "token" } });
  expect(manifests.map(({ metadata }) => metadata)).toEqual([{ name: "fridge-temps" }]);
  expect(manifests[0].spec).toEqual({
    env: [
      { name: "OLD_BOX_TOKEN", valueFrom: secret("influxdb-old-box") },
      { name: "CLOUD_TOKEN", valueFrom: secret("influxdb-cloud") },
    ],
    pipeline: {
      sources: [
        {
          influxdb: {
            ...{ ...old, bucket: "shop/autogen", measurements: ["fridge"] },
            where: `("site"::tag = 'north') AND ("door no"::tag != '2' OR "kind"::tag =~ /^up/)`,
            ...{ start: "-30m", interval: "10m", lookBack: "30m" },
          },
        },
      ],
      steps: [
        {
          downsample: {
            ...{ every: "10m", notFields: ["on"], groupBy: ["aisle"] },
            aggregates: [
              { fn: "mean", suffix: "" },
              { fn: "min", suffix: "_low" },
              { fn: "stddev", as: { temp: "wobble" }, suffix: "_stdev" },
              { fn: "percentile", p: [5, 95] },
            ],
          },
        },
      ],
      sinks: [
        { influxdb: { ...old, bucket: "shop/decade" } },
        { influxdb: { ...cloud, bucket: "summary" } },
      ],
    },
  });
  expect(stdout + stderr).not.toContain("hunter");
  expect(stderr).toContain("config.yml:4:1: warning: quiet: is not needed");
  expect(stderr).toContain("kubectl create secret generic influxdb-old-box");
});

test("the command's output passes validation", async () => {
  const { stdout: input } = await sluice(["import", "downsample", "-"], { input: FULL });
  expect(await sluice(["validate", "-f", "-"], { input })).toMatchObject({ code: 0, stderr: "" });
});

test.each([
  [", flux_calls: ['|> derivative()']", "flux_calls: is Flux"],
  [", query: 'from()'", "query: is Flux"],
  [", filters: ['r._value > 0']", "filters[0]: is Flux that does more"],
  [", windw: 1", "windw: is not a setting"],
])("a job with%s is stopped, and says why", async (more, message) => {
  const { manifests, stdout, stderr } = await convert(
    `${INFLUXES}downsamples: {a: ${job(more)}, A: ${job()}}`,
  );
  expect(manifests.map(({ metadata, spec }) => [metadata.name, spec.desiredStatus])).toEqual([
    ["a", "Stopped"],
    ["a-2", undefined],
  ]);
  for (const text of [stdout, stderr]) expect(text).toContain(message);
});

test.each([
  "downsamples: !include job-*.yaml",
  "downsamples:\n  !include job-*.yaml",
  `downsamples:\n  !include job-1.yaml\n  !include "job-2.yaml" # the other\n`,
])("%j merges files of conf.d", async (text) => {
  const files = {
    "conf.d/job-1.yaml": `one: ${job()}`,
    "conf.d/job-2.yaml": `\ufefftwo: ${job()}\r\n`,
  };
  const { manifests } = await convert(INFLUXES + text, files);
  expect(manifests.map(({ metadata }) => metadata.name)).toEqual(["one", "two"]);
});

test.each([
  ["downsamples: !include none.yaml", /config.yml:4:\d+: error: no file in .*conf.d matches/],
  ["downsamples: !include loop.yaml", /includes itself/],
  [
    "downsamples: !include bad.yaml",
    /bad.yaml:2:\d+: error: downsamples.a.window: must be a number of minutes/,
  ],
  [`downsamples:\n  a: ${job()}\n  !include bad.yaml`, /already given at .*config.yml:5/],
  [`downsamples: {a: ${job().replace("cloud", "clod")}}`, /influx: is not among the influxes/],
  ["", /downsamples: is required/],
])("%j is a mistake", async (text, message) => {
  const files = {
    "conf.d/loop.yaml": "!include loop.yaml",
    "conf.d/bad.yaml": `\na: ${job(", window: 5m")}`,
  };
  expect(await convert(INFLUXES + text, files)).toMatchObject({
    code: 2,
    stdout: "",
    stderr: expect.stringMatching(message),
  });
});

test.each([
  [
    String.raw`(r.a == "it's \"x\"" and r.b !~ /a\/b/) `,
    String.raw`("a"::tag = 'it\'s "x"' AND "b"::tag !~ /a\/b/)`,
  ],
  ['r.a == "1") or (r.b == "2"', undefined],
  ['r._field == "x"', undefined],
  ['r.a == "${v}"', undefined],
  ['r.a == "x" and', undefined],
  ['r.a == "x" + "y"', undefined],
])("the filter %s is %s", (flux, condition) => expect(conditionOf(flux)).toBe(condition));
