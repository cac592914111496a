import { globSync } from "node:fs";
import { ROOT } from "../support/sluice.ts";

/** Every page of the manual, as a path from the repository's root. */
export const PAGES = globSync(["*.md", "{docs,examples}/**/*.md"], { cwd: ROOT });
