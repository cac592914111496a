import { describe, expect, test } from "vitest";
import { recordContents } from "../../../filters/record-format.ts";
import {
  below,
  chartOf,
  clusterFilterOf,
  configMap,
  filterOf,
  judged,
} from "../../filters/environment.ts";
import { scratch } from "../../support/scratch.ts";
import { sluice } from "../../support/sluice.ts";

const CHART = `apiVersion: v1
kind: ConfigMap
metadata: {name: containerversions}
data:
  app: |
    image: r.io/app:1.10
    channel: süß
`;

const filter = (...rules: string[]) => `apiVersion: v1
kind: ConfigMap
metadata: {name: release-filter}
data:
  rules: |
    app:
${rules.map((rule) => `      - ${rule}\n`).join("")}`;

const check = (files: Record<string, string | Uint8Array>, args: string[] = [], input?: string) =>
  sluice(["filter", "check", "-f", ".", ...args], {
    cwd: scratch(files),
    input,
    env: { NO_COLOR: "1" },
  });

const inNamespace = (namespace: string, object) =>
  JSON.stringify({ ...object, metadata: { ...object.metadata, namespace } });

test("a BOM, UTF-16 and CRLF change no verdict", async () => {
  const text = `${CHART}---\n${filter("{type: exact, key: channel, value: süß}", "{type: versionBelow, key: version, value: 1.10}")}`;
  const forms = {
    plain: text,
    bom: `\uFEFF${text}`,
    crlf: text.replaceAll("\n", "\r\n"),
    le: Buffer.from(`\uFEFF${text.replaceAll("\n", "\r\n")}`, "utf16le"),
    be: Buffer.from(`\uFEFF${text}`, "utf16le").swap16(),
  };
  for (const form of Object.values(forms)) {
    const { code, stdout } = await check({ "all.yaml": form }, ["-o", "json"]);
    expect([code, JSON.parse(stdout).rejectedServices]).toEqual([1, { app: below("1.10") }]);
  }
});

test("an invalid filter gives its file and line, and exit code 2", async () => {
  const files = {
    "chart.yaml": CHART,
    "filter.yaml": filter("{type: noDowngrade}", "{type: exakt}"),
  };
  const { code, stdout, stderr } = await check(files, ["-o", "json"]);
  expect(code).toBe(2);
  expect(stderr).toContain(
    'filter.yaml:8: error: ConfigMap release-filter, key rules: type "exakt" is unknown: did you mean "exact"?',
  );
  expect(JSON.parse(stdout)).toMatchObject({
    services: { app: { verdict: "held" } },
    errors: [{ file: "filter.yaml", line: 8 }],
  });
});

test("judges noDowngrade with the accepted ConfigMap, and says so without it", async () => {
  const files = { "chart.yaml": CHART, "filter.yaml": filter("{type: noDowngrade}") };
  const without = await check(files);
  expect(without).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("noDowngrade was not judged"),
  });

  const { data } = recordContents(judged({ app: "r.io/app:1.11" }).record);
  const stored = inNamespace("prod", {
    ...chartOf(data),
    metadata: { name: "containerversions-accepted" },
  });
  const given = await check(files, ["--accepted", "-"], stored);
  expect(given).toMatchObject({
    code: 1,
    stderr: "",
    stdout: expect.stringContaining('below the accepted "1.11"'),
  });
  const elsewhere = await check(files, ["--accepted", "-", "-n", "staging"], stored);
  expect(elsewhere).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("another namespace"),
  });
});

test("keeps namespaces apart, and warns of one with no filter", async () => {
  const pinned = {
    apiVersion: "sluice.dev/v1alpha1",
    kind: "StreamDeployment",
    metadata: { name: "rooms" },
    spec: { image: "a:3" },
  };
  const { code, stdout, stderr } = await check({
    "a.json": inNamespace("dev", chartOf({ app: "a:2" })),
    "b.json": inNamespace("prod", chartOf({ app: "a:1" })),
    "c.json": inNamespace("prod", filterOf({ app: [below("2")] })),
    "d.json": inNamespace("prod", pinned),
  });
  expect(code).toBe(1);
  expect(stderr).toContain("the namespace dev has no release filter");
  expect(stdout).toBe(`\
SERVICE                   RELEASE   VERDICT    REASON
dev/app                   a:2       accepted
prod/app                  a:1       accepted
prod/rooms (spec.image)   a:3       rejected   versionBelow: version "3" is not below 2
`);
});

test.each([
  [[], "found no release to judge"],
  [["--now", "2026-02-30"], "Write a time with its zone"],
])("%j with no chart is bad usage", async (args, message) => {
  expect(await check({ "filter.yaml": filter() }, args)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(message),
  });
});

test("an empty chart rejects nothing, and ConfigMaps that the gate would miss give warnings", async () => {
  const label = "sluice.dev/release-filter";
  const items = [
    chartOf({}),
    filterOf(""),
    configMap("release-filters", {}),
    configMap("release-filter-security", {}),
    configMap("capital", {}, { [label]: "True" }),
    configMap("plural", {}, { [`${label}s`]: "true" }),
    configMap("container-versions", {}),
    configMap("release-filter-off", {}, { [label]: "false" }),
    configMap("settings", {}, { release: "prometheus" }),
  ];
  const list = JSON.stringify({ apiVersion: "v1", kind: "List", items });
  const { code, stdout } = await check({ "all.json": list }, ["-o", "json"]);
  const { rejectedServices, warnings } = JSON.parse(stdout);
  expect([code, rejectedServices]).toEqual([0, {}]);
  expect(warnings.map(({ message }) => message.split(" ")[1])).toEqual(
    items.slice(2, 7).map(({ metadata }) => metadata.name),
  );
});

describe("cluster filters", () => {
  const policy = (selector: string, rules: string) =>
    inNamespace("sluice-system", clusterFilterOf(rules, selector));
  const OLD = `"*": [{type: versionBelow, key: version, value: 1}]`;
  const checkUnder = (text: string, ...args: string[]) =>
    check({ "chart.yaml": CHART }, ["--cluster-filters", "-", ...args], text);

  test("apply by the namespace's labels, and warn if none were given", async () => {
    const text = policy("env=production", OLD);
    const selected = await checkUnder(text, "--namespace-labels", "team=a,env=production");
    expect([selected.code, selected.stderr]).toEqual([1, ""]);
    expect(selected.stdout).toContain("is not below 1 (cluster filter policy)");
    expect((await checkUnder(text, "--namespace-labels", "env=dev")).code).toBe(0);
    const unlabelled = await checkUnder(text, "--strict");
    expect(unlabelled.stderr).toContain("selects no namespace: pass --namespace-labels");
    expect(unlabelled.code).toBe(2);
  });

  test("a mistake is given once, and a file without one is refused", async () => {
    const invalid = await checkUnder(policy("env in production", OLD));
    expect([invalid.code, invalid.stderr.match(/not a label selector/g).length]).toEqual([2, 1]);
    expect(invalid.stdout).toContain("held");
    const plain = await checkUnder(filter("{type: approval}"));
    expect(plain.stderr).toContain("found no release filter with the annotation");
  });

  test("provenIn is listed as not judged", async () => {
    const rules = `"*": [{type: provenIn, namespace: staging, value: 1h}]`;
    const { code, stdout } = await checkUnder(policy("", rules), "--strict");
    expect([code, stdout]).toEqual([0, expect.stringContaining("not judged: provenIn")]);
  });

  test("validate warns of what a tenant can choose, and fails with --strict", async () => {
    const input = policy("", `"*": [{type: exact, key: channel, value: stable}]`);
    const lenient = await sluice(["validate", "-f", "-"], { input });
    expect([lenient.code, lenient.stdout]).toEqual([0, "Valid: 1 cluster filter.\n"]);
    expect(lenient.stderr).toContain("a tenant can choose it");
    const strict = await sluice(["validate", "-f", "-", "--strict"], { input });
    expect([strict.code, strict.stdout]).toEqual([2, ""]);
  });
});
