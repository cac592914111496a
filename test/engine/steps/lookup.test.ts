import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { pipelineSchema } from "../../../crds/pipeline/index.ts";
import { listSink, memorySource } from "../../../engine/connectors/memory.ts";
import { lookup } from "../../../engine/steps/lookup/index.ts";
import { job, jsonLines, yamlOf } from "../../support/manifests.ts";
import { fencedBlocks } from "../../support/markdown.ts";
import { scratch } from "../../support/scratch.ts";
import { sluice } from "../../support/sluice.ts";
import { serve } from "../connectors/http-server.ts";
import { failingOnce, workbench } from "../runtime/parts.ts";

const entry = (target_key, version, valid_from, rest, metadata = {}) => ({
  value: { metadata: { type: "device", target_key, version, valid_from, ...metadata }, ...rest },
});
const named = (name) => ({ content: { names: [name] } });
const at = (key, timestamp) => ({ key, timestamp, value: {} });
const sha256sum = (bytes) => createHash("sha256").update(bytes).digest("hex");

function setUp(entries, records, { field = {}, fetch, ...settings } = {}) {
  const sources = { readings: memorySource(records), configs: memorySource(entries) };
  const fields = { name: { type: "device", path: "$.names[0]", ...field } };
  const [list, deadLetter] = [listSink(), listSink()];
  const { engine, logs } = workbench();
  const steps = [lookup({ from: "configs", fields, fetch })];
  const run = (sinks = {}) =>
    engine({ sources, steps, sinks: { list, ...sinks }, deadLetter, ...settings }).run();
  const causes = () => deadLetter.values.map(({ cause }) => cause);
  return { ...sources, run, logs, causes, names: () => list.values.map(({ name }) => name) };
}

test("the highest version that is valid at the record's time wins, and * is the fallback", async () => {
  const { run, names } = setUp(
    [
      entry("a", 3, "1970-01-01T00:00:03Z", named("third")),
      entry("a", 1, 1000, named("first")),
      entry("a", 2, 5000, named("outranked")),
      entry("*", 1, null, named("any")),
      entry(7, 1, null, named("seven")),
    ],
    [at("a", 999), at("a", 1000), at("a", 3000), at("a", 6000), at("7", 0), at(null, 0)],
  );
  await run();
  expect(names()).toEqual(["any", "first", "third", "third", "seven", "any"]);
});

test("an update replaces a version, and a deletion uncovers the one before", async () => {
  const { run, names, configs, readings } = setUp(
    [entry("a", 1, null, named("old")), entry("a", 2, null, named("new"))],
    [at("a", 0)],
    { field: { default: null } },
  );
  for (const change of [
    entry("a", 2, null, { event: "updated", ...named("newer") }),
    entry("a", 2, null, { event: "deleted" }),
    entry("a", 1, null, { event: "deleted" }),
  ]) {
    await run();
    configs.push(change, { value: null });
    readings.push(at("a", 0));
  }
  await run();
  expect(names()).toEqual(["new", "newer", "old", null]);
});

test("no match, and an entry that is not one, follow onError", async () => {
  const entries = [entry("a", 1, null, { content: {} }), { value: { metadata: { type: "x" } } }];
  const { run, causes } = setUp(entries, [at("a", 0), at("b", 0)], { onError: "deadLetter" });
  await run();
  expect(causes()).toEqual([
    expect.stringMatching(/^it is not a lookup entry: metadata.*target_key/),
    expect.stringMatching(/^the "device" entry for "a" at 1970.* has no \$\.names\[0\]/),
    expect.stringMatching(/^there is no "device" entry for "b" .*give the field a default/),
  ]);
});

test("a replay gives the same output, though table and content have changed since", async () => {
  let content = '{"names":["before"]}';
  const url = await serve((_, response) => response.end(content));
  const fetch = { hosts: [new URL(url).host] };
  const test = setUp([entry("a", 1, null, { contentUrl: url })], [at("a", 0)], { fetch });
  await expect(test.run({ crash: failingOnce(2) })).rejects.toThrow("crash");
  expect(test.names()).toEqual(["before"]);

  content = '{"names":["after"]}';
  test.configs.push(entry("a", 1, null, { event: "updated", contentUrl: url }));
  test.readings.push(at("a", 0));
  await test.run();
  expect(test.names()).toEqual(["before", "after"]);
});

test("content is fetched once, through an outage, from listed hosts only, and checked", async () => {
  const bytes = Buffer.from([0xff, 0, 1]);
  const requests = [];
  const url = await serve(({ url: path, headers }, response) => {
    requests.push(`${path} ${headers.authorization}`);
    response.writeHead(requests.length === 1 ? 503 : path === "/gone" ? 404 : 200).end(bytes);
  });
  const elsewhere = await serve((_, response) => response.end(String(requests.push("elsewhere"))));
  const { run, names, causes } = setUp(
    [
      entry("a", 1, null, { contentUrl: `${url}/a` }, { sha256sum: sha256sum(bytes) }),
      entry("b", 1, null, { contentUrl: `${url}/b` }, { sha256sum: sha256sum("other") }),
      entry("c", 1, null, { contentUrl: `${url}/gone` }),
      entry("d", 1, null, { contentUrl: elsewhere }),
    ],
    ["a", "b", "c", "a"].map((key) => at(key, 0)),
    {
      field: { path: undefined, bytes: true },
      fetch: { hosts: [new URL(url).host], token: "t" },
      onError: "deadLetter",
    },
  );
  await run();
  expect(names()).toEqual([bytes, bytes]);
  expect(requests).toEqual(["/a", "/a", "/b", "/gone"].map((path) => `${path} Bearer t`));
  expect(causes()).toEqual([
    expect.stringContaining("list it in fetch.hosts"),
    expect.stringContaining("does not match its sha256sum"),
    expect.stringContaining("404 Not Found"),
  ]);
});

test("a lookup must name a source, and leave another", () => {
  const problem = (from) =>
    pipelineSchema.safeParse({
      sources: [{ generator: {} }],
      steps: [{ lookup: { from, fields: { name: { type: "device" } } } }],
      sinks: [{ console: {} }],
    }).error.issues[0].message;
  expect(problem("configs")).toBe("is not the name of a source: write one of generator");
  expect(problem("generator")).toContain("takes the last source");
});

test("the manual's example runs", async () => {
  const blocks = fencedBlocks("docs/lookups.md");
  const files = Object.fromEntries(
    blocks.filter(({ label }) => label).map((b) => [b.label, b.text]),
  );
  const spec = parse(blocks.find(({ language }) => language === "yaml").text);
  const cwd = scratch({ ...files, "job.yaml": yamlOf(job("example", spec)) });
  const { stdout, stderr } = await sluice(["run", "-f", "job.yaml"], { cwd });
  expect(
    jsonLines(stdout).map(({ _value }) => _value.celsius),
    stderr,
  ).toEqual([20.5, 19, 20]);
});

test("a null version is 1, and null content beside a contentUrl is fetched", async () => {
  const url = await serve((_, response) => response.end('{"names": ["fetched"]}'));
  const { run, names } = setUp(
    [entry("a", null, null, { content: null, contentUrl: url })],
    [at("a", 0)],
    { fetch: { hosts: [new URL(url).host] } },
  );
  await run();
  expect(names()).toEqual(["fetched"]);
});
