import { globSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../support/sluice.ts";
import { PAGES } from "./pages.ts";

const commands = await Promise.all(
  globSync(join(ROOT, "cli/*/command.ts")).map(async (file) => (await import(file)).command),
);

/** `sluice …` where it starts a line, a code span or a part of a pipe, up to the next of those. */
const CALL = /(?<=^|[`$|] ?|-- )sluice ([a-z][^`|>#\n]*)/gm;

/** The words of a call that are no command, or no flag of its command. */
function unknownWords(call) {
  const words = call.trim().split(/\s+/);
  let command = { commands, options: [] };
  while (command.commands.length > 0 && words.length > 0) {
    const word = words.shift();
    command = command.commands.find((child) => child.name() === word);
    if (!command) return [word];
  }
  const flags = ["--help", ...command.options.flatMap(({ short, long }) => [short, long])];
  return words.filter((word) => /^--?[a-z]/i.test(word) && !flags.includes(word.split("=")[0]));
}

test("the manual calls only commands and flags that exist", () => {
  const calls = PAGES.flatMap((page) =>
    Array.from(readFileSync(join(ROOT, page), "utf8").matchAll(CALL), ([, call]) => ({
      page,
      call,
      unknown: unknownWords(call),
    })),
  );
  expect(calls.length).toBeGreaterThan(30);
  expect(calls.filter(({ unknown }) => unknown.length > 0)).toEqual([]);
});
