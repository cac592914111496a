// The stream workload's readings as files.
import { join } from "node:path";
import { keptInput } from "../inputs.ts";
import { reading, writeLines, writeReadings } from "../workload.ts";

const SOURCES = [import.meta.filename, join(import.meta.dirname, "../workload.ts")];

function keptFile(name: string, write: (path: string) => void): string {
  return join(
    keptInput(name, SOURCES, (folder) => write(join(folder, name))),
    name,
  );
}

export const jsonReadings = (count: number, keys = 1000) =>
  keptFile(`readings-${count}-${keys}.jsonl`, (path) => writeReadings(path, count, keys));

export const csvReadings = (count: number) =>
  keptFile(`readings-${count}.csv`, (path) =>
    writeLines(path, count + 1, (line) =>
      (line === 0 ? Object.keys(reading(0)) : Object.values(reading(line - 1))).join(),
    ),
  );

export const untidyReadings = (count: number) =>
  keptFile(`untidy-${count}.jsonl`, (path) => writeLines(path, count, untidyLine));

const NOTES = ['door \\"B\\" open', "checked\\nby Zoë", "C:\\\\logs\\\\today", "21 \\u00b0C"];

/**
 * A reading as many different programs would write it: the fields in any order, with spaces or
 * without, some missing, the measures nested, the time in ISO 8601, and escapes in keys and notes.
 */
function untidyLine(index: number): string {
  let dice = index + 1;
  const roll = (sides: number) => {
    dice = Math.imul(dice ^ (dice >>> 15), 0x2c1b3c6d) + 0x9e3779b9;
    return (dice >>> 8) % sides;
  };
  const { sensor, time, temp, hum, site } = reading(index);
  const [colon, comma] = roll(4) === 0 ? [": ", ", "] : [":", ","];
  const field = (name: string, json: string | number) => `"${name}"${colon}${json}`;
  const object = (fields: string[]) => {
    for (let last = fields.length - 1; last > 0; last--) {
      const other = roll(last + 1);
      [fields[last], fields[other]] = [fields[other], fields[last]];
    }
    return `{${fields.join(comma)}}`;
  };

  const measures = [field("hum", hum)];
  if (roll(50) > 0) measures.push(field("temp", temp));
  const room = index % 10 === 0 ? ["K\\u00fcche\\/", "Küche/"][roll(2)] : "";
  const fields = [
    field("sensor", `"${room}${sensor}"`),
    field("time", `"${new Date(time).toISOString()}"`),
    field("measures", object(measures)),
    field("site", `"${site}"`),
  ];
  if (roll(3) === 0) fields.push(field("battery", roll(5) === 0 ? "null" : roll(101) / 100));
  if (roll(5) === 0) fields.push(field("tags", `["indoor"${comma}"floor-${roll(9)}"]`));
  if (roll(10) === 0) fields.push(field("note", `"${NOTES[roll(NOTES.length)]}"`));
  return object(fields);
}
