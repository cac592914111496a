import { library } from "./lazy-library.ts";

/** Names and indexes, with or without `$`. A name may hold more than JSONPath allows in one. */
const PLAIN = /^(\$|\$?\[\d+\]|(\$\.)?[^.[\]$*][^.[\]*]*)(\.[^.[\]*]+|\[\d+\])*$/;

/** More than any JSON that the engine takes. */
const DEEPEST = 1000;

/** The names and indexes of a path that has nothing else. */
export function plainSteps(path: string): (string | number)[] | undefined {
  if (!PLAIN.test(path)) return undefined;
  const steps = path.replace(/^\$/, "").matchAll(/\[(\d+)\]|[^.[]+/g);
  return Array.from(steps, ([name, index]) => (index === undefined ? name : Number(index)));
}

/** Compiles JSONPath as RFC 9535 has it, or throws why not. The result gives each match in turn. */
export function compileJsonPath(path: string): (json: unknown) => IteratorObject<unknown> {
  const environment = new (library("json-p3").JSONPathEnvironment)({ maxRecursionDepth: DEEPEST });
  // Their regular expressions would not match in linear time.
  for (const name of ["match", "search"]) environment.functionRegister.delete(name);
  const query = environment.compile(path);
  return (json) => Iterator.from(query.lazyQuery(json as never)).map(({ value }) => value);
}

/** Why `path` is neither plain nor JSONPath, if it is neither. */
export function pathFlaw(path: string): string | undefined {
  const advice =
    "must be names and indexes, such as sensors[0].offset, or JSONPath, such as $.sensors[*].offset";
  if (PLAIN.test(path)) return undefined;
  try {
    compileJsonPath(path);
    return undefined;
  } catch (error) {
    return path.startsWith("$") ? `${advice}: ${(error as Error).message}` : advice;
  }
}
