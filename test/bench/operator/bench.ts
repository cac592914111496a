// npm run bench -- operator [converge] [engines], with the flags of ../options.ts
// Here --records is the number of StreamDeployments.
import { chosen, options } from "../options.ts";
import { converge } from "./converge.ts";
import { watchEngines } from "./engines.ts";

const { records } = options;
for (const part of chosen(["converge", "engines"])) {
  if (part === "converge") await converge(records ? [records] : [1000, 10_000]);
  else await watchEngines(records ?? 1000);
}
