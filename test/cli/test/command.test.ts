import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { fencedBlocks } from "../../support/markdown.ts";
import { scratch } from "../../support/scratch.ts";
import { sluice } from "../../support/sluice.ts";

const deployment = (name, pipeline, spec = {}) =>
  JSON.stringify({
    apiVersion: "sluice.dev/v1alpha1",
    kind: "StreamDeployment",
    metadata: { name },
    spec: { ...spec, pipeline },
  });

const kafka = (topic, settings = {}) => ({ brokers: ["${UNSET}"], topic, ...settings });
const out = { name: "out", kafka: kafka("out") };

const DOUBLING = deployment("doubling", {
  sources: [{ name: "in", kafka: kafka("in", { group: "g" }) }],
  steps: [{ print: {} }, { set: { twice: "value.n * 2" } }],
  sinks: [out],
});

async function run(files, ...args) {
  const cwd = scratch(files);
  return { cwd, ...(await sluice(["test", ...args], { cwd })) };
}

test("the manual's example passes, leaves nothing behind, and is passed over by -f", async () => {
  const blocks = fencedBlocks("docs/testing.md").filter(({ text }) => text.startsWith("# rooms"));
  const files = Object.fromEntries(blocks.map(({ text }) => [/\S+yaml/.exec(text)[0], text]));
  const { cwd, code, stdout, stderr } = await run(files);
  expect({ code, stderr, stdout }).toEqual({
    code: 0,
    stderr: "",
    stdout: "rooms.test.yaml\n  ok    each room has its own peak\n\n1 test: 1 passed.\n",
  });
  expect(readdirSync(cwd).sort()).toEqual(["rooms.test.yaml", "rooms.yaml"]);
  expect((await sluice(["validate", "-f", "."], { cwd })).stdout).toBe(
    "Valid: 1 StreamDeployment.\n",
  );
});

test("each kind of source applies its own settings to given values and files", async () => {
  const fields = { key: "id", timestamp: "at", timestampUnit: "s" };
  const sources = {
    fields: { kafka: kafka("a", { group: "g", ...fields }) },
    message: { kafka: kafka("b") },
    text: { kafka: kafka("c", { format: "text" }) },
    bytes: { kinesis: { stream: "s", format: "bytes" } },
    queue: { pubsub: { project: "p", subscription: "sub", ...fields } },
    bucket: {
      file: { path: "s3://b/in", key: "id", timestamp: "at", timeZone: "+02:00", separator: "~" },
    },
    points: { influxdb: { url: "${UNSET}", database: "d" } },
    rows: { records: { rows: [{ id: "own", at: 1 }], ...fields } },
    endless: { generator: {} },
    custom: { module: { path: "absent.js" } },
  };
  const manifest = deployment("all", {
    sources: Object.entries(sources).map(([name, source]) => ({ name, ...source })),
    sinks: [{ name: "out", module: { path: "absent.js" } }],
    onError: "deadLetter",
    deadLetter: { http: { url: "${UNSET}" } },
  });
  const cases = [
    ["fields: [{id: 7, at: 2, _key: lost}]", "{_key: '7', _timestamp: 2000, id: 7, at: 2}"],
    ["fields: [{_key: k, _value: null}]", "{_key: k, _value: null}"],
    ["fields: {file: a.jsonl}", "{_key: a, _timestamp: 3000, id: a, at: 3}"],
    [
      "message: [{_key: k, _timestamp: '1970-01-01T00:00:01Z', _headers: {h: v}, y: no}]",
      "{_key: k, _timestamp: 1000, _headers: {h: v}, _value: {y: 'no'}}",
    ],
    ["message: [9007199254740993]", "9007199254740993"],
    ["text: {file: a.jsonl}", `'{"id":"a","at":3}'`],
    ["bytes: [hi, !!binary /w==]", "aGk=, /w=="],
    ["queue: [{id: q, at: 4}]", "{_key: q, _timestamp: 4000, id: q, at: 4}"],
    ["bucket: {file: a.csv}", "{_key: a, _timestamp: 0, id: a, at: '1970-01-01 02:00'}"],
    [
      "points: [{_measurement: cpu, host: a, load: 1, _timestamp: 5}]",
      "{_key: 'cpu,host=a', _timestamp: 5, _measurement: cpu, host: a, load: 1}",
    ],
    ["endless: [{sensor: s}]", "{_key: s, sensor: s}"],
    ["custom: [{_key: c, _value: [1]}]", "{_key: c, _value: [1]}"],
    ["", ""],
    ["rows: [{id: r}]", "", "{failedAt: rows, position: record 1, raw: {id: r}}"],
  ];
  const tests = cases.map(
    ([given, values, letters = ""], index) =>
      `- {name: case ${index}, given: {${given}}, expect: {out: [${values}], deadLetter: [${letters}]}}`,
  );
  const { code, stdout, stderr } = await run({
    "all.yaml": manifest,
    "tests/a.jsonl": '{"id":"a","at":3}\n',
    "tests/a.csv": "id~at\na~1970-01-01 02:00\n",
    "tests/all.test.yaml": `manifest: ../all.yaml\ntests:\n${tests.join("\n")}`,
  });
  expect(stderr + stdout).toMatch(/^(.*\n)( {2}ok .*\n){14}\n14 tests: 14 passed/);
  expect(code).toBe(0);
});

test("a failure exits 1, and shows the difference, the log and a JUnit report", async () => {
  const tests = `manifest: m.yaml
tests:
  - name: wrong <value>
    given: { in: [{ n: 1, _timestamp: 0 }] }
    expect: { out: [{ n: 1, twice: 3 }] }
  - name: once is not twice
    given: { in: [{ n: 1 }, { n: 1 }] }
    expect: { out: [{ n: 1, twice: 2 }] }
  - name: wrong key
    given: { in: [{ n: 1, _key: a }] }
    expect: { out: [{ n: 1, twice: 2, _key: b }] }
  - name: bad record
    given: { in: [{ n: text }] }
    expect: { out: [] }
  - name: the item without a key takes the record that is left
    given: { in: [{ n: 1, _key: a }, { n: 1, _key: b }] }
    expect: { out: [{ twice: 2, n: 1 }, { n: 1, twice: 2, _key: a }] }
`;
  const files = { "m.yaml": DOUBLING, "m.test.yaml": tests };
  const { cwd, code, stdout } = await run(files, "--junit", "reports/junit.xml");
  expect(code).toBe(1);
  expect(stdout).toContain(`  FAIL  wrong <value> (m.test.yaml:3:5)
        out: expected 1 value, got 1 value
        - { n: 1, twice: 3 }
        + { n: 1, twice: 2 }
            twice: expected 3, got 2
        log: step "print-at-1": {"key":null,"value":{"n":1},"timestamp":0}
`);
  expect(stdout).toContain("got 2 values\n        + { n: 1, twice: 2 }\n");
  expect(stdout).toContain("_key: expected b, got a");
  expect(stdout).toMatch(/the run failed: step "set-at-2" failed on source "in", record 1/);
  expect(stdout).toContain("5 tests: 4 failed, 1 passed.");
  const report = readFileSync(join(cwd, "reports/junit.xml"), "utf8");
  expect(report).toContain('<testsuite name="m.test.yaml" tests="5" failures="3" errors="1"');
  expect(report).toContain('<testcase name="wrong &#60;value&#62;" classname="m.test.yaml"');
});

test("mistakes in test files exit 2 with their lines, and no test runs", async () => {
  const one = (body) => `manifest: m.yaml\ntests:\n  - name: a\n${body}`;
  const mistakes = {
    nothing: [one("    given: {in: []}"), /:3:5: .*checks nothing/],
    blank: [one("    expect:\n      out:"), /:5:7: .*write \[\] for none/],
    source: [one("    expect: {out: []}\n    given: {inn: []}"), /:5:13: .*no source "inn".* in\b/],
    sink: [one("    expect: {deadLetter: []}"), /:4:14: .*no sink "deadLetter"/],
    field: [one("    expects: {out: []}"), /:4:5: .*expect/],
    file: [one("    expect: {out: []}\n    given: {in: {file: x.csv}}"), /:5:18: .*not exist/],
    time: [one("    expect: {out: []}\n    given: {in: [{_timestamp: soon}]}"), /:5:18: .*soon/],
    twice: [one("    expect: {out: [], out: []}"), /:4:23: .*given twice/],
    syntax: [one("   expect: {"), /:4:\d+: .*invalid YAML/],
    none: ["manifest: m.yaml\ntests: []", /:2:1: .*tests/],
    empty: ["", /:1: .*empty/],
    lost: [one("    expect: {out: []}").replace("m.", "n."), /:1:1: .*n\.yaml does not exist/],
    several: [one("    expect: {out: []}").replace("m.", "two."), /:3:5: .*doubling or other/],
  };
  const { code, stdout, stderr } = await run({
    "m.yaml": DOUBLING,
    "two.yaml": `${DOUBLING}\n---\n${DOUBLING.replace("doubling", "other")}`,
    "good.test.yaml": one("    expect: {out: []}"),
    ...Object.fromEntries(
      Object.entries(mistakes).map(([name, [text]]) => [`${name}.test.yaml`, text]),
    ),
  });
  expect({ code, stdout }).toEqual({ code: 2, stdout: "" });
  for (const [name, [, message]] of Object.entries(mistakes)) {
    expect(stderr).toMatch(new RegExp(`^${name}.test.yaml${message.source}`, "m"));
  }
  expect(await run({ "m.yaml": DOUBLING })).toMatchObject({
    code: 2,
    stderr: "error: found no file named *.test.yaml in .\n",
  });
});

test("modules get mounts and each deployment's env, and share nothing between tests", async () => {
  const using = (name, path, env) =>
    deployment(
      name,
      {
        sources: [{ name: "in", kafka: kafka("in") }],
        steps: [{ module: { path } }],
        sinks: [out],
      },
      {
        env,
        volumes: [{ name: "code", configMap: { name: "code" } }],
        volumeMounts: [{ name: "code", mountPath: "/code" }],
      },
    );
  const code = "let n = 0; export default () => `${process.env.WHO} ${++n}`;";
  const password = { name: "PASSWORD", valueFrom: { secretKeyRef: { name: "absent", key: "k" } } };
  const { stdout, stderr } = await run({
    "step.mjs": code,
    "code.yaml": JSON.stringify({
      ...{ apiVersion: "v1", kind: "ConfigMap", metadata: { name: "code" } },
      data: { "step.mjs": code },
    }),
    "m.yaml": [
      using("mounted", "/code/step.mjs", [{ name: "WHO", value: "m" }, password]),
      using("beside", "step.mjs", []),
    ].join("\n---\n"),
    "m.test.yaml": `manifest: [m.yaml, code.yaml]
deployment: beside
tests:
  - {name: a, deployment: mounted, given: {in: [0, 0]}, expect: {out: [m 1, m 2]}}
  - {name: b, given: {in: [0]}, expect: {out: [undefined 1]}}
  - {name: c, given: {in: [0]}, expect: {out: [undefined 1]}}
`,
  });
  expect(stderr + stdout).toContain("3 tests: 3 passed.");
});

test("a test fails in place of hanging or fetching, and warns of records without a time", async () => {
  const sources = [{ name: "in", kafka: kafka("in") }];
  const lookup = { from: "config", fields: { a: { type: "t" } }, fetch: { hosts: ["localhost"] } };
  const window = { type: "tumbling", size: "1h", aggregates: { n: { fn: "count" } } };
  const files = {
    "hang.mjs": "export default () => new Promise(() => {});",
    "m.yaml": [
      deployment("hang", { sources, steps: [{ module: { path: "hang.mjs" } }], sinks: [out] }),
      deployment("window", { sources, steps: [{ window }], sinks: [out] }),
      deployment("fetch", {
        sources: [...sources, { name: "config", kafka: kafka("config") }],
        steps: [{ lookup }],
        sinks: [out],
      }),
    ].join("\n---\n"),
    "hang.yaml": `{manifest: m.yaml, deployment: hang, tests: [{name: a, given: {in: [1]}, expect: {out: []}}]}`,
    "m.test.yaml": `manifest: m.yaml
tests:
  - {name: b, deployment: window, given: {in: [1]}, expect: {out: []}}
  - {name: c, deployment: fetch, given: {config: [{contentUrl: "http://localhost/"}]}, expect: {out: []}}
`,
  };
  const hung = await run(files, "hang.yaml", "--timeout", "100ms");
  expect(hung).toMatchObject({ code: 1, stdout: expect.stringContaining("raise --timeout") });
  const { stdout } = await run(files);
  expect(stdout).toContain('warning: source "in": a record has no time');
  expect(stdout).toContain("a test fetches nothing");
});

test("--update changes only the values that differ, in any layout", async () => {
  const given = "given: { in: [{ n: 1 }, { n: 2 }] }";
  const [one, two] = ["{ n: 1, twice: 2 }", "{ n: 2, twice: 4 }"];
  const layouts = [
    [
      `expect:\n      out: # all\n        # first\n        - {twice: 2,  n: 1} # kept\n        - n: 2\n          twice: 5 # changed\n        - 3\n        - 4 # gone`,
      `expect:\n      out: # all\n        # first\n        - {twice: 2,  n: 1} # kept\n        - ${two} # changed\n        # gone`,
    ],
    [
      `expect:\n      out:\n      - ${one} # kept`,
      `expect:\n      out:\n      - ${one} # kept\n      - ${two}`,
    ],
    [`expect: { out: [0, ${one}, 0, 0] } # c`, `expect: { out: [${two}, ${one}] } # c`],
    [`expect: { out: [${one}] }`, `expect: { out: [${one}, ${two}] }`],
    [`expect: { out: [] }`, `expect: { out: [${one}, ${two}] }`],
    [
      `expect:\n      out: [\n        ${one}, # kept\n        0,\n        0,\n      ]`,
      `expect:\n      out: [\n        ${one}, # kept\n        ${two},\n      ]`,
    ],
    [`expect:\n      out: # c`, `expect:\n      out: # c\n        - ${one}\n        - ${two}`],
    [`expect: # c`, `expect: # c\n      out:\n        - ${one}\n        - ${two}`],
    [`# c`, `expect:\n      out:\n        - ${one}\n        - ${two}\n    # c`],
    [
      `expect: { out: [{ _key: k, n: 1 }] }`,
      `expect: { out: [{ _key: null, _value: ${one} }, { _key: null, _value: ${two} }] }`,
    ],
  ];
  const file = (side, last) =>
    `\uFEFF# top\nmanifest: m.yaml\ntests:\n${layouts
      .map((layout, index) => `  - name: t${index}\n    ${given}\n    ${layout[side]}\n\n`)
      .join("")}  - name: none\n    expect:\n      out:${last}`.replaceAll("\n", "\r\n");
  const files = { "m.yaml": DOUBLING, "m.test.yaml": file(0, "\n        - 1") };
  const { cwd, code, stdout } = await run(files, "--update");
  expect(readFileSync(join(cwd, "m.test.yaml"), "utf8"), stdout).toBe(file(1, " []"));
  expect(code).toBe(0);
  expect((await sluice(["test"], { cwd })).stdout).toContain("11 tests: 11 passed.");
});

test("--update leaves a file alone if an alias would change another test", async () => {
  const text = `manifest: m.yaml
tests:
  - {name: a, given: {in: &values [{n: 1}]}, expect: {out: *values}}
  - {name: b, given: {in: [{n: 1}]}, expect: {out: &none []}}
  - {name: c, expect: {out: *none}}
`;
  const { cwd, code, stdout } = await run({ "m.yaml": DOUBLING, "m.test.yaml": text }, "--update");
  expect({ code, text: readFileSync(join(cwd, "m.test.yaml"), "utf8") }).toEqual({ code: 1, text });
  expect(stdout).toContain("Not updated");
});
