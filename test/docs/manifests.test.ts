import { expect, test, vi } from "vitest";
import { loadNamespaces } from "../../cli/validate/validate.ts";
import { fencedBlocks } from "../support/markdown.ts";
import { scratch } from "../support/scratch.ts";
import { PAGES } from "./pages.ts";

/** What a part of a pipeline lacks to be a whole one. */
const REST = {
  sources: "sources: [{generator: {}}]",
  sinks: "sinks: [{console: {}}]",
  deadLetter: "deadLetter: {console: {}}",
};

/** A block may hold only other people's kinds, and finding nothing at all is an error. */
const ANY_MANIFEST = "{apiVersion: v1, kind: Secret, metadata: {name: any}}";

const indent = (text: string, by: number) => text.replace(/^(?=.)/gm, " ".repeat(by));

/** The manifest that a block is or stands for, if any. */
function manifestOf(text: string): { before: string; body: string } | undefined {
  if (/^kind:/m.test(text)) return { before: "", body: text };
  const [key, other] = text.match(/^[^\s#][^:\n]*/gm) ?? [];
  if (other || !["pipeline", "sources", "steps", "sinks"].includes(key)) return undefined;
  const head =
    "apiVersion: sluice.dev/v1alpha1\nkind: StreamDeployment\nmetadata: {name: docs}\nspec:\n";
  if (key === "pipeline") return { before: head, body: indent(text, 2) };
  const rest = Object.entries(REST).flatMap(([name, line]) => (name === key ? [] : [line]));
  return { before: `${head}  pipeline:\n`, body: indent(text + rest.join("\n"), 4) };
}

const examples = PAGES.flatMap((page) =>
  fencedBlocks(page).flatMap(({ language, line, text }) => {
    const manifest = language === "yaml" && manifestOf(text);
    return manifest ? [{ page, line, ...manifest }] : [];
  }),
);

test.each(examples)("the YAML at $page:$line is valid", async ({ line, before, body }) => {
  // Blank lines make a reported line number that of the page.
  const padding = "\n".repeat(Math.max(0, line + 1 - before.split("\n").length));
  const folder = scratch({ "block.yaml": `${padding}${before}${body}\n---\n${ANY_MANIFEST}` });
  const printed: unknown[] = [];
  const write = vi
    .spyOn(process.stderr, "write")
    .mockImplementation((text) => !!printed.push(text));
  // This is all of `sluice validate` but its last line, at no cost of a process for each block.
  const error = await loadNamespaces({ filename: [folder] }).then(() => undefined, String);
  write.mockRestore();
  expect(error, printed.join("")).toBeUndefined();
});
