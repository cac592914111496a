import type { z } from "zod";
import { nearest } from "./nearest.ts";
import { wordIssue, wordStrays, wordUnknownField } from "./wording.ts";

/** The keys and list indexes that lead to a place in a document. */
export type Path = readonly (string | number)[];

/** One mistake in what a user wrote. `message` gives the cause and the cure; `path` the place. */
export interface Problem {
  path: Path;
  message: string;
  /** For an empty field: the fields beside it that were meant to be inside it. */
  strays?: string[];
}

export type Checked<T> = { ok: true; value: T } | { ok: false; problems: Problem[] };

/** Writes a path as users see it in kubectl: `spec.pipeline.steps[0].filter`. */
export function formatPath(path: Path): string {
  return path
    .map((part, index) => (typeof part === "number" ? `[${part}]` : index ? `.${part}` : part))
    .join("");
}

export function formatProblem({ path, message }: Problem): string {
  return path.length > 0 ? `${formatPath(path)}: ${message}` : message;
}

type Issue = z.core.$ZodIssue;

/** A finished issue has lost its schema. So its list of unknown keys leads to the known ones. */
const knownFields = new WeakMap<string[], string[]>();

function word(issue: z.core.$ZodRawIssue): string {
  if (issue.code === "unrecognized_keys") {
    const shape = (issue.inst as Partial<z.ZodObject> | undefined)?.shape ?? {};
    knownFields.set(issue.keys, Object.keys(shape));
  }
  return wordIssue(issue);
}

interface Found extends Problem {
  /** For a misspelt field, the field that it was meant to be. */
  meant?: string;
  unknown?: boolean;
  /** True for a field that has no value, and should have fields. */
  hollow?: boolean;
  /** True if it may only follow from a misspelling: a field is missing, or a rule is broken. */
  consequence?: boolean;
}

/** The one form of a union that the input has the type of, or else the one that it is nearest. */
function intendedForm(forms: Issue[][]): Issue[] | undefined {
  const misfit = ({ code, path }: Issue) =>
    path.length === 0 && (code === "invalid_type" || code === "invalid_value");
  const [best, next] = forms
    .filter((form) => !form.some(misfit))
    .sort((a, b) => a.length - b.length);
  const tied = best?.length === next?.length && best?.every(({ path }) => path.length === 0);
  return tied ? undefined : best;
}

function problemsOf(issue: Issue, parent: Path): Found[] {
  const path = [...parent, ...issue.path.filter((part) => typeof part !== "symbol")];
  if (issue.code === "unrecognized_keys") {
    const known = knownFields.get(issue.keys);
    return issue.keys.map((key) => {
      const meant = nearest(key, known ?? []);
      const message = known ? wordUnknownField(known, meant) : issue.message;
      return { path: [...path, key], message, meant, unknown: true };
    });
  }
  if (issue.code === "invalid_key") {
    return issue.issues.map(({ message }) => ({ path, message: `this key ${message}` }));
  }
  const form = issue.code === "invalid_union" ? intendedForm(issue.errors) : undefined;
  if (form) return form.flatMap((inner) => problemsOf(inner, path));
  const consequence = issue.code === "custom" || issue.input === undefined;
  const hollow = issue.input === null && wantsMapping(issue);
  return [{ path, message: issue.message, consequence, hollow }];
}

function wantsMapping(issue: Issue): boolean {
  if (issue.code === "invalid_union") return issue.errors.flat().some(wantsMapping);
  return issue.code === "invalid_type" && issue.expected === "object";
}

/** Fields that lack their indentation are one mistake, though each is unknown where it stands. */
function withIndentation(found: Found[]): Found[] {
  const groups = Map.groupBy(found, ({ path }) => formatPath(path.slice(0, -1)));
  const [explained, causes] = [new Set<Found>(), new Map<Found, Found>()];
  for (const siblings of groups.values()) {
    const [holder, other] = siblings.filter(({ hollow }) => hollow);
    const unknown = siblings.filter((one) => one.unknown);
    if (!holder || other || unknown.every(({ meant }) => meant !== undefined)) continue;
    const strays = unknown.map(({ path }) => String(path.at(-1)));
    const message = wordStrays(strays, String(holder.path.at(-1)));
    causes.set(holder, { path: holder.path, message, strays });
    for (const one of unknown) explained.add(one);
  }
  return found.filter((one) => !explained.has(one)).map((one) => causes.get(one) ?? one);
}

/** A misspelt field is one mistake, though it also leaves the right one missing. */
function withoutConsequences(found: Found[]): Problem[] {
  const explained = new Set(
    found.flatMap(({ path, meant }) => {
      const parent = path.slice(0, -1);
      return meant === undefined ? [] : [formatPath(parent), formatPath([...parent, meant])];
    }),
  );
  return found
    .filter(({ path, consequence }) => !(consequence && explained.has(formatPath(path))))
    .map(({ path, message, strays }) => ({ path, message, ...(strays && { strays }) }));
}

/** A schema of zod, or of zod/mini. */
type AnySchema = z.core.$ZodType & {
  safeParse(input: unknown, how: z.core.ParseContext<Issue>): z.core.util.SafeParseResult<unknown>;
};

/** Parses `input`, and words each mistake for the person who wrote it. */
export function check<Schema extends AnySchema>(
  schema: Schema,
  input: unknown,
): Checked<z.output<Schema>> {
  const result = schema.safeParse(input, { error: word, reportInput: true });
  if (result.success) return { ok: true, value: result.data as z.output<Schema> };
  const found = result.error.issues.flatMap((issue) => problemsOf(issue, []));
  return { ok: false, problems: withoutConsequences(withIndentation(found)) };
}
