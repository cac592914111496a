import { setTimeout as sleep } from "node:timers/promises";
import { stripVTControlCharacters } from "node:util";
import { messageOf } from "../../operator/kube/index.ts";
import { mayPass } from "../cluster.ts";
import { printable } from "../print/text.ts";

const INTERVAL = 2000;
const CLEAR_SCREEN = "\x1b[H\x1b[J";
const CUT = "… the rest needs a larger window";

/** @internal The lines of `text` that fit a terminal above its cursor, so the first stay in view. */
export function fitted(text: string, { rows, columns }: { rows: number; columns: number }): string {
  if (!rows || !columns) return text;
  const heightOf = (line: string) =>
    Math.ceil(stripVTControlCharacters(line).length / columns) || 1;
  const lines = text.trimEnd().split("\n");
  let used = 0;
  const ends = lines.map((line) => (used += heightOf(line)));
  if (used < rows) return text;
  const kept = lines.slice(
    0,
    ends.findIndex((end) => end + heightOf(CUT) >= rows),
  );
  return `${[...kept, CUT].join("\n")}\n`;
}

/** Prints what `read` gives, again and again. After the first time, an outage is only shown. */
export async function watch(read: () => Promise<string>, output: "table" | "json"): Promise<void> {
  const { stdout, stderr, env } = process;
  const redraws = output === "table" && stdout.isTTY && env.TERM !== "dumb";
  const draw = (text: string) => stdout.write(CLEAR_SCREEN + fitted(text, stdout));
  const closed = new AbortController();
  stdout.on("error", () => closed.abort());
  let last: string | undefined;
  while (!closed.signal.aborted) {
    try {
      last = await read();
      if (redraws) draw(last);
      else stdout.write(output === "table" ? `${last}\n` : last);
    } catch (error) {
      if (last === undefined || !mayPass(error)) throw error;
      const warning = `warning: this is out of date: ${printable(messageOf(error))}\n`;
      if (redraws) draw(`${warning}\n${last}`);
      else stderr.write(warning);
    }
    await sleep(INTERVAL);
  }
}
