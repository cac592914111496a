// Brings lists/ up to date with the built package, and prints what changed.
//
//   node test/promises/update.ts           adds what is new; fails if anything has gone
//   node test/promises/update.ts --drop    also lets go of what has gone
//
// --drop is for what no release has had yet, and for a line that was reworded but still holds.
import { writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { fileOf, List, promised } from "./list.ts";
import { SURFACES } from "./surface/index.ts";

const { drop } = parseArgs({ options: { drop: { type: "boolean" } } }).values;

for (const [name, { about, read }] of Object.entries(SURFACES)) {
  const [before, now] = [promised(name), await read()];
  const gone = before.without(now);
  for (const line of now.without(before)) console.log(`${name}: + ${line}`);
  for (const line of gone) console.log(`${name}: ${drop ? "-" : "BROKEN"} ${line}`);
  if (gone.length > 0 && !drop) process.exitCode = 1;
  const kept = List.parse([...now.lines(), ...(drop ? [] : gone)].join("\n"));
  writeFileSync(fileOf(name), [`# ${about}`, ...kept.lines(), ""].join("\n"));
}
