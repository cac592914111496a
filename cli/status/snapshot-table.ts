import type { Cell } from "../print/table.ts";
import { age } from "../print/text.ts";
import type { Summary } from "./summary.ts";

export const SNAPSHOT_HEADER = ["SNAPSHOT OF", "AGE", "LOCATION"];

export const snapshotRows = ({ deployments }: Summary, now: number): Cell[][] =>
  deployments.flatMap(({ name, lastSnapshot: last }) =>
    last ? [[name, age(now - Date.parse(last.time)), last.location]] : [],
  );
