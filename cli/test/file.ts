import { z } from "zod";
import { check, formatProblem, type Path, type Problem } from "../../validation/problem.ts";
import { parseFile } from "../manifests/documents.ts";
import { type Finding, Unreadable } from "../manifests/finding.ts";
import { locator } from "../manifests/manifest.ts";
import { documentReader, type Located, mistakesIn } from "../manifests/values.ts";
import { DATA, dataOf } from "./dialect.ts";

const path = z.string().min(1);
const values = z.array(z.unknown());
const deployment = z.string().optional();

const testSchema = z.strictObject({
  name: z.string().min(1),
  deployment,
  given: z.record(z.string(), z.union([values, z.strictObject({ file: path })])).optional(),
  expect: z.record(z.string(), values.nullable()).nullish(),
});

const fileSchema = z.strictObject({
  manifest: z.union([path, z.array(path).min(1)]),
  deployment,
  tests: z.array(testSchema).min(1),
});

export type WrittenTest = z.output<typeof testSchema>;

/** A test file whose form is right. Its names are not yet checked against the manifest. */
export interface TestFile extends z.output<typeof fileSchema> {
  path: string;
  text: string;
  root: Located;
  finding: (problem: Problem) => Finding;
}

/** Reads the text of a test file, or gives its mistakes. It may also throw one, as `Unreadable`. */
export function parseTestFile(path: string, text: string): TestFile | Finding[] {
  const file = parseFile(path, text);
  const read = documentReader(file, DATA);
  const roots: Located[] = [];
  for (const document of file.documents) {
    if (document instanceof Unreadable) return [document];
    const root = read(document);
    if (root.value !== null) roots.push(root);
  }
  const [root, second] = roots;
  if (!root) {
    return [{ place: { file: path, line: 1 }, message: "it is empty: write manifest and tests" }];
  }
  if (second) {
    const message = "a test file is one document: move this one to a file of its own";
    return [{ place: locator(file, second).locate(), message }];
  }
  const places = locator(file, root);
  if (root.children?.has("apiVersion")) {
    const message = "this is a manifest: name it under manifest in a file called *.test.yaml";
    return [{ place: places.locate(), message }];
  }
  const mistakes = mistakesIn(root);
  if (mistakes.length > 0) return mistakes;
  const finding = (problem: Problem) => ({
    place: places.locate(problem.path),
    message: formatProblem(problem),
  });
  const checked = check(fileSchema, dataOf(root));
  return checked.ok
    ? { ...checked.value, path, text, root, finding }
    : checked.problems.map(finding);
}

export function partAt({ root }: TestFile, path: Path): Located | undefined {
  return path.reduce<Located | undefined>((part, step) => part?.children?.get(step), root);
}
