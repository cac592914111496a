import { formatPath, type Checked, type Path, type Problem } from "../../validation/problem.ts";

/** Removes the field at `path` if it is null, and says whether it did. */
function dropNull(object: unknown, path: Path): boolean {
  const key = path.at(-1);
  let parent = object as Record<string | number, unknown> | undefined;
  for (const step of path.slice(0, -1)) parent = parent?.[step] as typeof parent;
  return typeof key === "string" && parent?.[key] === null && Reflect.deleteProperty(parent, key);
}

/** Inside a pod template, the API server keeps a null, which deletes a field. */
const keepsNull = (path: Path) => path[1] === "podTemplate" && path.length > 2;

/** Checks a resource as the cluster would: there, an empty field counts as left out. */
export function checkResource<T>(
  object: unknown,
  check: (object: unknown) => Checked<T>,
): Checked<T> {
  const written = check(object);
  if (written.ok) return written;
  const pruned = structuredClone(object);
  const empty = written.problems.filter(
    ({ path, strays }) => !strays && !keepsNull(path) && dropNull(pruned, path),
  );
  if (empty.length === 0) return written;
  const stored = check(pruned);
  if (stored.ok) return stored;

  // Where the field is needed, "is empty" says more than "is required".
  const causes = new Map<string, Problem>();
  for (const problem of empty) {
    causes
      .set(formatPath(problem.path.slice(0, -1)), problem)
      .set(formatPath(problem.path), problem);
  }
  return { ok: false, problems: stored.problems.map((p) => causes.get(formatPath(p.path)) ?? p) };
}
