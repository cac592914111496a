import { existsSync, statSync } from "node:fs";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { outlineOf } from "../../crds/pipeline/index.ts";
import { recordOf } from "../../engine/connectors/envelope.ts";
import { type Given, givenRecord, type GivenSettings } from "../../engine/connectors/given.ts";
import { causeOf } from "../../engine/formats/bad-record.ts";
import { type Node, nodesOf, type Topology, topologyOf } from "../../topology/index.ts";
import { nearest } from "../../validation/nearest.ts";
import type { Path, Problem } from "../../validation/problem.ts";
import { CommandError } from "../exit.ts";
import { readText } from "../manifests/files.ts";
import { type Finding, Unreadable } from "../manifests/finding.ts";
import type { Manifest } from "../manifests/index.ts";
import type { RunnableSpec } from "../run/admit.ts";
import { type References, referencesIn } from "../run/references.ts";
import { checkNamespaces, type Namespace } from "../validate/validate.ts";
import { parseTestFile, type TestFile, type WrittenTest } from "./file.ts";

/** A deployment that has a pipeline. */
interface Subject {
  manifest: Manifest;
  spec: RunnableSpec;
  topology: Topology;
  find: References;
}

/** A test that is ready to run. */
export interface Case {
  name: string;
  /** Where it is in its file. */
  path: Path;
  subject: Subject;
  given: ReadonlyMap<string, Given>;
  /** By sink. Null is a sink whose values `--update` is to fill in. */
  expect: ReadonlyMap<string, readonly unknown[] | null>;
}

export interface Suite {
  file: TestFile;
  cases: Case[];
}

const beside = ({ path }: TestFile, other: string) =>
  isAbsolute(other) ? other : join(dirname(path), other);

function subjectsOf({ manifests, deployments }: Namespace): Subject[] {
  return deployments.flatMap(({ manifest, spec: { pipeline, ...rest } }) => {
    if (!pipeline) return [];
    const topology = topologyOf(outlineOf(pipeline));
    return { manifest, spec: { ...rest, pipeline }, topology, find: referencesIn(manifests) };
  });
}

function unknown(what: string, name: string, known: string[]): string {
  const meant = nearest(name, known);
  const cure = meant ? `did you mean ${meant}?` : `write one of ${known.join(", ")}`;
  return `there is no ${what} "${name}": ${cure}`;
}

/** The subject that a test means, or why there is none. */
function choose(subjects: Subject[], name: string | undefined): Subject | string {
  const long = ({ manifest }: Subject) => `${manifest.namespace}/${manifest.name}`;
  const spread = new Set(subjects.map(({ manifest }) => manifest.namespace)).size > 1;
  const known = subjects.map((one) => (spread ? long(one) : one.manifest.name));
  const [only, other] = subjects.filter(
    (one) => name === undefined || name === one.manifest.name || name === long(one),
  );
  if (!only) return unknown("deployment with a pipeline called", name ?? "", known);
  return other
    ? `the manifest has several pipelines: set deployment to ${known.join(" or ")}`
    : only;
}

function* itemProblems(items: readonly unknown[], path: Path, read: (item: unknown) => unknown) {
  for (const [index, item] of items.entries()) {
    try {
      read(item);
    } catch (error) {
      yield { path: [...path, index], message: causeOf(error) };
    }
  }
}

function* givenProblems({ given, subject, path: at }: Case): Iterable<Problem> {
  const sources = nodesOf(subject.topology, "source");
  for (const [name, input] of given) {
    const path = [...at, "given", name];
    const source = sources.find((one) => one.name === name);
    if (!source) {
      yield { path, message: unknown("source", name, namesOf(sources)) };
    } else if (!("file" in input)) {
      const settings = source.settings as GivenSettings;
      yield* itemProblems(input, path, (item) => givenRecord(source.kind, settings, item));
    } else if (!existsSync(input.file)) {
      yield { path: [...path, "file"], message: missing(input.file) };
    }
  }
}

const missing = (path: string) => `${path} does not exist. Paths start at the test file's folder`;
const namesOf = (nodes: Node[]) => nodes.map(({ name }) => name);
const sinksOf = ({ topology }: Subject) =>
  namesOf([...nodesOf(topology, "sink"), ...nodesOf(topology, "deadLetter")]);

function* expectProblems({ expect, subject, path: at }: Case, update: boolean): Iterable<Problem> {
  const sinks = sinksOf(subject);
  if (expect.size === 0) {
    const cure = `list under expect what ${sinks.join(" or ")} should get, or run with --update`;
    yield { path: at, message: `this test checks nothing: ${cure}` };
  }
  for (const [name, items] of expect) {
    const path = [...at, "expect", name];
    if (!sinks.includes(name)) yield { path, message: unknown("sink", name, sinks) };
    else if (sinks.indexOf(name) !== sinks.lastIndexOf(name))
      yield { path, message: "is both a sink's name and the dead letters': rename the sink" };
    else if (items) yield* itemProblems(items, path, recordOf);
    else if (!update) yield { path, message: "is empty: write [] for none, or run with --update" };
  }
}

function caseOf(file: TestFile, test: WrittenTest, subject: Subject, update: boolean): Case {
  const given = Object.entries(test.given ?? {}).map(([name, input]): [string, Given] => [
    name,
    "file" in input ? { file: resolve(beside(file, input.file)) } : input,
  ]);
  const expect = new Map(Object.entries(test.expect ?? {}));
  if (update && expect.size === 0) for (const sink of sinksOf(subject)) expect.set(sink, null);
  const path = ["tests", file.tests.indexOf(test)];
  return { name: test.name, path, subject, given: new Map(given), expect };
}

function casesOf(file: TestFile, subjects: Subject[], update: boolean, problems: Problem[]) {
  const names = new Set<string>();
  return file.tests.flatMap((test, index) => {
    const at = ["tests", index];
    if (names.has(test.name)) {
      problems.push({ path: [...at, "name"], message: "an earlier test has this name: change it" });
    }
    names.add(test.name);
    const subject = choose(subjects, test.deployment ?? file.deployment);
    if (typeof subject === "string") {
      const own = test.deployment !== undefined || file.deployment === undefined;
      problems.push({ path: [...(own ? at : []), "deployment"], message: subject });
      return [];
    }
    const one = caseOf(file, test, subject, update);
    for (const problem of [...givenProblems(one), ...expectProblems(one, update)]) {
      problems.push(problem);
    }
    return one;
  });
}

async function loadSubjects(file: TestFile, findings: Finding[]): Promise<Subject[]> {
  const refuse = (message: string) => {
    findings.push(file.finding({ path: ["manifest"], message }));
    return [];
  };
  // A file called "-" is not standard input.
  const filename = [file.manifest].flat().map((path) => beside(file, path).replace(/^-$/, "./-"));
  const lost = filename.find((path) => !statSync(path, { throwIfNoEntry: false }));
  if (lost !== undefined) return refuse(missing(lost));
  try {
    const checked = await checkNamespaces({ filename });
    for (const finding of checked.findings) findings.push(finding);
    if (checked.findings.some(({ warning }) => !warning)) return [];
    const subjects = checked.namespaces.flatMap(subjectsOf);
    return subjects.length > 0 ? subjects : refuse("has no StreamDeployment with a pipeline");
  } catch (error) {
    if (!(error instanceof CommandError)) throw error;
    return refuse("has no StreamDeployment");
  }
}

/** Reads a test file and its manifests. Mistakes in either are added to `findings`. */
export async function loadSuite(
  path: string,
  update: boolean,
  findings: Finding[],
): Promise<Suite | undefined> {
  const file = await readText(path)
    .then((text) => parseTestFile(path, text))
    .catch((error: unknown) => {
      if (error instanceof Unreadable) return [error];
      throw error;
    });
  if (Array.isArray(file)) {
    for (const finding of file) findings.push(finding);
    return undefined;
  }
  const subjects = await loadSubjects(file, findings);
  if (subjects.length === 0) return undefined;
  const problems: Problem[] = [];
  const cases = casesOf(file, subjects, update, problems);
  for (const problem of problems) findings.push(file.finding(problem));
  return { file, cases };
}
