import { globSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parse, parseAllDocuments } from "yaml";
import { importDownsample } from "../../cli/import/downsample/import.ts";
import { formatManifest } from "../../cli/import/output.ts";
import { importQuix } from "../../cli/import/quix/project.ts";
import { CommandError } from "../../cli/exit.ts";
import { judgeManifests } from "../../cli/filter/judge-manifests.ts";
import { Unreadable } from "../../cli/manifests/finding.ts";
import { loadManifests } from "../../cli/manifests/index.ts";
import { checkResource } from "../../cli/validate/resource.ts";
import { checkStreamDeployment } from "../../crds/stream-deployment/index.ts";
import { formatRecord, parseRecord, UnreadableRecord } from "../../filters/record-format.ts";
import { RULE_TYPES } from "../../filters/rules/index.ts";
import { chartOf, filterOf, clusterFilterOf, judged, NOW } from "../filters/environment.ts";
import { configMap, streamDeployment } from "../support/manifests.ts";
import { scratch } from "../support/scratch.ts";
import { expectClear, mutated, reshaped, runs, texts } from "./inputs.ts";

const read = (path: string) => readFileSync(path, "utf8");
const json = (values: fc.Arbitrary<unknown>) => values.map((value) => JSON.stringify(value));
const many = (count: number, item: (n: number) => string) =>
  Array.from({ length: count }, (_, n) => item(n)).join("");

/** Gives a function that puts a text into a file, and returns its path. */
function scratchFile() {
  const path = join(scratch(), "in.yaml");
  return (text: string) => (writeFileSync(path, text), path);
}

/** All that `sluice validate` finds. */
async function validate(path: string) {
  try {
    const { manifests, findings } = await loadManifests({ filename: [path] });
    for (const { kind, object, finding } of manifests) {
      const checked =
        kind === "StreamDeployment" ? checkResource(object, checkStreamDeployment) : undefined;
      if (checked?.ok === false) findings.push(...checked.problems.map(finding));
    }
    findings.push(...judgeManifests(manifests, { now: NOW }).findings);
    return {
      manifests,
      findings,
      errors: findings.filter(({ warning }) => !warning).map(({ message }) => message),
    };
  } catch (error) {
    if (!(error instanceof CommandError)) throw error;
    return { manifests: [], findings: [], errors: [error.message] };
  }
}

function expectPlaced(findings, text: string) {
  for (const { place, message } of findings) {
    expectClear(message);
    expect(place.line ?? 1).toBeGreaterThan(0);
    expect(place.line ?? 1).toBeLessThanOrEqual(text.split(/\r\n?|\n/).length);
  }
}

describe("manifests", () => {
  const examples = globSync("examples/**/*.yaml")
    .sort()
    .map(read)
    .filter((text) => /^kind: (Stream|ConfigMap)/m.test(text));
  const objects = examples.flatMap((text) => parseAllDocuments(text).map((one) => one.toJS()));

  test.each([
    ["mutated", texts(...examples)],
    ["reshaped", json(reshaped(...objects))],
  ])("a %s example is read, or each mistake has its line", async (_, input) => {
    const save = scratchFile();
    const property = fc.asyncProperty(input, async (text) =>
      expectPlaced((await validate(save(text))).findings, text),
    );
    await fc.assert(property, runs(100));
  });

  test("what an importer writes is read back the same, also as YAML 1.1 and 1.2", async () => {
    const save = scratchFile();
    const text = texts(
      "no",
      "0o17",
      "1_000",
      "1e3",
      "0X1F",
      "12:30",
      "2026-01-01",
      "a\n b\n",
      "<<",
      "=",
    ).map((one) => one.toWellFormed());
    const property = fc.asyncProperty(text, text, async (key, value) => {
      const spec = { [key]: [value] };
      const written = formatManifest({ object: streamDeployment("a", spec), comments: [value] });
      const { manifests } = await loadManifests({ filename: [save(written)] });
      expect(manifests[0].object.spec).toEqual(spec);
      for (const version of ["1.1", "1.2"] as const)
        expect(parse(written, { version }).spec).toEqual(spec);
    });
    await fc.assert(property, runs(100));
  });

  const MILLION = 1_000_000;
  const named = (name: string) => JSON.stringify(configMap(name, {}));
  test.each([
    ["[".repeat(MILLION), "nested more than 100 levels"],
    ["- ".repeat(MILLION), "nested more than 100 levels"],
    ["]".repeat(MILLION), "invalid YAML"],
    [`a: "${"\\n ".repeat(MILLION)}`, "invalid YAML"],
    [`a: b${" ".repeat(MILLION)}c: d`, "invalid YAML"],
    [named(`${"a-".repeat(MILLION)}!`), "must have at most 253 characters"],
    [named(`${"a.".repeat(MILLION)}!`), "must have at most 253 characters"],
    [
      JSON.stringify({ ...configMap("a", {}), binaryData: { a: `${"\n".repeat(MILLION)}!` } }),
      "must be base64",
    ],
  ])("runaway %# is refused", async (text, message) => {
    expect((await validate(scratchFile()(text))).errors[0]).toContain(message);
  });
});

describe("charts and filters", () => {
  const CHART = {
    platform_release: "version: 1.6.0\nminSupportedKubernetes: 1.24.1\n",
    a: "image: example.com/a\nimagetag: 1.4.2-stable-20251130\nmore: &m {list: [1, {b: 2}]}\n<<: *m\n",
  };
  const RULES = [
    ...["versionBelow", "versionAtMost"].map((type) => `{type: ${type}, key: version, value: 2.0}`),
    "{type: versionAtLeast, key: image, extract: ':([\\d.]{1,9})', value: v1-rc.1}",
    "{type: highestMinorVersion, key: version, value: 1.4}",
    "{type: semverRange, key: version, value: '^1.2 || >=3.0.0-0 <4.x || 5 - 6'}",
    "{type: clusterCompatible, key: version}",
    "{type: noDowngrade}",
    "{type: dateBefore, key: imagetag, value: 20260101}",
    "{type: dateAfter, key: imagetag, value: 2025-01-01}",
    "{type: includeKeyword, key: imagetag, value: [stable, lts]}",
    "{type: excludeKeyword, key: imagetag, value: beta}",
    "{type: exact, key: more.list.0, value: [1]}",
    "{type: regex, key: image, value: '(?i)^[[:alpha:]]+\\.(com|\\pL{2,3})/'}",
    "{type: freeze, from: 2025-12-20, until: '2026-01-04T08:00', timeZone: Europe/Berlin}",
    "{type: provenIn, namespace: staging, value: 1h, message: Ask the platform team.}",
    "{type: approval, repository: [example.com/b, 'example.com/team/*']}",
    "{type: approve, key: image, value: 'example.com/a:1', by: ops, until: 2026-04-01T00:00:00Z, waives: [freeze]}",
    "{type: recall, key: version, value: [1.4.1, v1.3], repository: example.com/a}",
    "{type: minimumAge, value: 0h0m}",
    "{type: window, schedule: '*/5 1-23 * JAN-DEC MON-FRI', duration: 2h, timeZone: Europe/Berlin}",
    "{type: window, schedule: '0 0 L,15W 2 5#3', duration: 3000d}",
  ];
  const filters = RULES.map((rule) => `a:\n  - ${rule}\n`);
  const judge = (chart, filter) => judged(chart, filter, { clusterVersion: "1.31.4" });

  test("the rules that are mutated hold, and are of every type", () => {
    expect(judge(CHART, `a: [${RULES.join()}]`).services.get("a")).toMatchObject({
      failures: [],
      verdict: "accepted",
    });
    expect(new Set(RULES.map((rule) => parse(rule).type))).toEqual(new Set(RULE_TYPES.keys()));
  });

  function expectSound({ errors, warnings, services, record }, text: string) {
    expectPlaced(
      [...errors, ...warnings].map(({ line, message }) => ({ place: { line }, message })),
      text,
    );
    const { verdict, reason } = services.get("a");
    if (errors.length > 0) expect(verdict).not.toBe("accepted");
    if (verdict !== "accepted") expectClear(reason);
    expect(parseRecord(formatRecord(record))).toEqual(record);
  }

  test("a mutated filter gives a verdict, and with a mistake it accepts nothing", () =>
    fc.assert(
      fc.property(
        fc.oneof(texts(...filters), json(reshaped(...filters.map((text) => parse(text))))),
        (text) => expectSound(judge(CHART, text), text),
      ),
      runs(500),
    ));

  test("a mutated cluster filter or selector gives a verdict, and with a mistake it accepts nothing", () =>
    fc.assert(
      fc.property(
        fc.oneof(
          fc.tuple(texts(...filters.slice(0, -2)), fc.constant("")),
          fc.tuple(fc.constant(filters[0]), texts("a.io/env notin (dev, test),!b,c!=d")),
        ),
        ([text, selector]) =>
          expectSound(
            judged(CHART, "", { clusterFilters: [clusterFilterOf(text, selector)] }),
            text,
          ),
      ),
      runs(200),
    ));

  test("a mutated release gives a verdict, and with a mistake it is not accepted", () =>
    fc.assert(
      fc.property(
        texts(CHART.a, "example.com/a:1.4.2"),
        fc.constantFrom(...filters.slice(0, -2)),
        (a, filter) => expectSound(judge({ a }, filter), a),
      ),
      runs(300),
    ));

  test("a damaged record is refused, or can be judged by", async () => {
    const { record } = judged({ a: "a:3" }, filters[0], {
      record: judged({ a: "a:2" }, "", { record: judged(CHART).record }).record,
    });
    const stored = formatRecord(record);
    const property = fc.property(
      fc.oneof(mutated(stored), json(reshaped(JSON.parse(stored)))),
      (text) => {
        try {
          expectSound(
            judged({ a: "a:3" }, `a: [${RULES[6]}, ${RULES[13]}]`, { record: parseRecord(text) }),
            "",
          );
        } catch (error) {
          if (!(error instanceof UnreadableRecord)) throw error;
        }
      },
    );
    await fc.assert(property, runs(500));
  });

  const pattern = (n: number) =>
    `- {type: regex, key: k, value: "a{1000}b{1000}c{1000}d{1000}${n}"}\n`;
  test.each([
    [
      chartOf({ a: `a: [${"1,".repeat(400_000)}]` }),
      "over 100000 keys, values and punctuation marks",
    ],
    [chartOf({ a: "]".repeat(1_000_000) }), "is not valid YAML"],
    [chartOf({ a: `a:${" ".repeat(1_000_000)}: :` }), "is not valid YAML"],
    [filterOf(`a:\n${many(256, pattern)}`), "over 200000 instructions in all"],
    [
      configMap(
        "release-filter",
        Object.fromEntries(
          [0, 1].map((key) => [
            key,
            `r${key}: &r [${"{type: noDowngrade},".repeat(256)}]\n${many(200, (n) => `s${key}-${n}: *r\n`)}`,
          ]),
        ),
      ),
      "over 100000 rules in all",
    ],
  ])("runaway %# is refused", async (object, message) => {
    expect((await validate(scratchFile()(JSON.stringify(object)))).errors[0]).toContain(message);
  });
});

describe.each([
  ["quix", (path) => importQuix(path, new Map([["SITE", "North"]]))],
  ["downsample", importDownsample],
])("import %s", (name, convert) => {
  const sample = read(`test/cli/import/fixtures/${name}.yaml`);

  /** Whether it gives manifests, which must then be valid. */
  async function imports(text: string, save): Promise<boolean> {
    const { manifests, notes } = await convert(save(text)).catch((error) => {
      if (!(error instanceof Unreadable)) throw error;
      return { manifests: [], notes: [error] };
    });
    expectPlaced(notes, text);
    if (notes.some(({ warning }) => !warning)) return false;
    expect((await validate(save(manifests.map(formatManifest).join("---\n")))).errors).toEqual([]);
    return true;
  }

  test.each([
    ["mutated", mutated(sample)],
    ["reshaped", json(reshaped(parse(sample.replace(/\{\{.*?\}\}/g, "2"), { uniqueKeys: false })))],
  ])("a %s file gives valid manifests, or each mistake with its line", async (_, input) => {
    const [save, outcomes] = [scratchFile(), new Set()];
    await fc.assert(
      fc.asyncProperty(input, async (text) => void outcomes.add(await imports(text, save))),
      runs(40),
    );
    expect(outcomes).toContain(true);
  });

  test("long values take linear time", async () => {
    const long = ["/", "\ue000", "{", "$"].map((one) => `http://a/${one.repeat(300_000)}a`);
    for (const text of long) {
      const stretched = sample.replace(
        /(url|value): .*?(?=,| \}|\n)/,
        () => `${name === "quix" ? "value" : "url"}: "${text}"`,
      );
      expect(stretched).toContain(text);
      await imports(stretched, scratchFile());
    }
  });
});

test("import quix leaves out each of many bad settings, and keeps the good", async () => {
  const text = `deployments:\n- name: a\n  variables:\n${many(400, (n) => `  - name: a=${n}\n`)}  - name: good\n`;
  const { manifests } = await importQuix(scratchFile()(text), new Map());
  expect(manifests[1].object.spec.env).toEqual([{ name: "good", value: "" }]);
});
