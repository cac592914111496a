import { createRequire } from "node:module";
import type * as Croner from "croner";
import type * as JsonP3 from "json-p3";
import type * as Re2 from "re2js";
import type Range from "semver/classes/range.js";

interface Libraries {
  croner: typeof Croner;
  "json-p3": typeof JsonP3;
  re2js: typeof Re2;
  "semver/classes/range.js": typeof Range;
}

/**
 * Loads a library that only some rules and expressions need, so that the others do not wait for
 * it. Their callers are synchronous, which rules out `import()`.
 */
export const library: <Name extends keyof Libraries>(name: Name) => Libraries[Name] = createRequire(
  import.meta.url,
);
