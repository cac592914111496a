import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parseAllDocuments } from "yaml";
import { ROOT } from "./sluice.ts";

export const EXAMPLE = join(ROOT, "examples/gitops");

/** The objects in a file of the example. */
export const exampleObjects = (path: string) =>
  parseAllDocuments(readFileSync(join(EXAMPLE, path), "utf8")).map((one) => one.toJS());

/** The only one. */
export const exampleObject = (path: string) => exampleObjects(path)[0];
