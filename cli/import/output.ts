import { Document, visit } from "yaml";
import { byPlace, type Finding, printFinding, report, Unreadable } from "../manifests/finding.ts";
import { plainValue } from "../manifests/scalars.ts";
import { printable } from "../print/text.ts";

export interface Imported {
  manifests: { object: object; comments?: string[] }[];
  /** What has no equivalent, or had to be added. If any is an error, no manifest is printed. */
  notes: Finding[];
  /** Lines that say what the user must do next. */
  advice?: string[];
}

/** Characters that kubectl refuses in a file, or takes for a line break. */
const UNWRITABLE = /[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g;

const escaped = (character: string) =>
  `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;

/**
 * Quotes all text that kubectl, or a reader of YAML 1.1 or 1.2, would take for something else.
 * @internal
 */
export function formatManifest({ object, comments = [] }: Imported["manifests"][number]): string {
  const document = new Document(object, { compat: "yaml-1.1", aliasDuplicateObjects: false });
  visit(document, {
    Scalar(_, node) {
      const { value } = node;
      if (typeof value !== "string") return;
      const safe = plainValue(value) === value && !/^<<$|[^ -~\p{L}]/u.test(value);
      if (!safe) node.type = "QUOTE_DOUBLE";
    },
  });
  document.commentBefore = comments.map((line) => ` ${printable(line)}`).join("\n") || null;
  return document.toString({ lineWidth: 0, doubleQuotedAsJSON: true }).replace(UNWRITABLE, escaped);
}

/** Runs an importer, and prints its manifests on stdout and all that the user must know on stderr. */
export async function printImport(convert: () => Promise<Imported>): Promise<void> {
  const {
    manifests,
    notes,
    advice = [],
  } = await convert().catch((error: unknown): Imported => {
    if (!(error instanceof Unreadable)) throw error;
    return { manifests: [], notes: [error] };
  });
  if (notes.some(({ warning }) => !warning)) report(notes);
  process.stdout.write(manifests.map(formatManifest).join("---\n"));
  // Every note is printed, however many there are: each tells of something that was changed.
  notes.toSorted(byPlace).forEach(printFinding);
  for (const line of advice) process.stderr.write(`${line}\n`);
}
