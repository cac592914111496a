import { compileExpression } from "../../expression/index.ts";
import { MOST_WHERE_CHARACTERS } from "../../report/tap.ts";
import { CommandError, reasonOf } from "../exit.ts";
import { printable } from "../print/text.ts";
import type { TailOptions } from "./command.ts";

function checkCondition(where: string): void {
  if (where.length > MOST_WHERE_CHARACTERS)
    throw new CommandError(`--where has over ${MOST_WHERE_CHARACTERS} characters: shorten it`);
  try {
    compileExpression(where, "a boolean");
  } catch (error) {
    throw new CommandError(`--where: ${printable(reasonOf(error))}`);
  }
}

/** `sluice tail`. */
export async function tailRecords(name: string, options: TailOptions): Promise<void> {
  const { where, stateDir } = options;
  if (where !== undefined) checkCondition(where);
  if (stateDir === undefined) await (await import("./in-cluster.ts")).tailInCluster(name, options);
  else await (await import("./local.ts")).tailLocally(name, stateDir, options);
}
