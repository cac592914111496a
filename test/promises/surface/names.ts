// Names that users write or match on. Those that no table holds are found in the sources.
import { globSync, readFileSync } from "node:fs";
import ts from "typescript";
import { FUNCTIONS } from "../../../expression/functions/index.ts";
import { MACROS } from "../../../expression/macros/index.ts";
import { CHART_NAME, FILTER_NAME, RECORD_NAME } from "../../../filters/config-map.ts";
import { REJECTED_ANNOTATION } from "../../../filters/release-for.ts";
import { RULE_TYPES } from "../../../filters/rules/index.ts";
import { HISTORY_NAME } from "../../../operator/history/format.ts";
import { List } from "../list.ts";

const listOf = (names: Iterable<string>) => List.parse([...names].join("\n"));

export const rules = () => listOf(RULE_TYPES.keys());

export const expressions = () => listOf([...FUNCTIONS.keys(), ...MACROS.keys()]);

/** Every piece of quoted text in some sources. */
function literalsIn(pattern: string): ts.StringLiteral[] {
  const found = [];
  const visit = (node: ts.Node) => {
    if (ts.isStringLiteral(node)) found.push(node);
    ts.forEachChild(node, visit);
  };
  for (const file of globSync(pattern)) {
    visit(ts.createSourceFile(file, readFileSync(file, "utf8"), ts.ScriptTarget.Latest, true));
  }
  return found;
}

export function metadata(): List {
  const keys = literalsIn("{crds,filters,operator}/**/*.ts")
    .map(({ text }) => text)
    .filter((text) =>
      /^(sluice\.dev|app\.kubernetes\.io|argocd\.argoproj\.io)\/[\w-]+$/.test(text),
    );
  const configMaps = [CHART_NAME, FILTER_NAME, RECORD_NAME, HISTORY_NAME].map(
    (name) => `ConfigMap ${name}`,
  );
  return listOf([...keys, REJECTED_ANNOTATION, ...configMaps]);
}

/** The name of the field or variable that a value is given to, or of the function that it is passed to. */
function receiverOf({ parent }: ts.Node): string {
  if (ts.isConditionalExpression(parent)) return receiverOf(parent);
  if (ts.isCallExpression(parent)) return `${parent.expression.getText().replace(/[^]*\./, "")}()`;
  if (ts.isVariableDeclaration(parent)) return parent.name.getText();
  if (!ts.isPropertyAssignment(parent)) return "";
  const table = receiverOf(parent.parent);
  return table.endsWith("REASONS") ? "reason" : parent.name.getText();
}

const RECEIVERS = new Map([
  ["reason", "reason"],
  ["warning()", "reason"],
  ["normal()", "reason"],
  ["fresh()", "reason"],
  ["judged()", "condition"],
  ["standing", "condition"],
]);

export function status(): List {
  const words = literalsIn(
    "operator/{children,engines,gate,history,sessions,streams}/**/*.ts",
  ).filter(({ text }) => /^[A-Z]\w+$/.test(text));
  return listOf(
    words.flatMap((word) => {
      const kind = RECEIVERS.get(receiverOf(word));
      return kind ? `${kind} ${word.text}` : [];
    }),
  );
}
