/** A field that an expression reads, and no record has. */
import { nearest } from "../../validation/nearest.ts";
import { type Node, textOf } from "../syntax.ts";
import type { Scope, Term } from "../term.ts";
import { isList, isMap } from "../values.ts";
import type { Suspicion } from "./watch.ts";

/** Looking for a like name is slow, so only the first records that lack a field are searched. */
export const SEARCHED = 8;

export interface FieldWatch {
  readonly suspicion: Suspicion;
  /** Tells of a holder that lacks the field. If the field is there, close the suspicion. */
  readonly missing: (holder: unknown) => void;
}

/** Undefined unless `place` is a fixed name. */
export function watchField(
  node: Node,
  holder: Node,
  place: Term,
  scope: Scope,
): FieldWatch | undefined {
  const name = place.fixed?.value;
  if (typeof name !== "string") return undefined;
  const suspicion = scope.suspect(node, `field ${textOf(holder).replaceAll("?", "")}.${name}`);
  let meant: string | undefined;
  const missing = (held: unknown) => {
    // A null, as from a left join, says nothing of the fields that a match would have.
    if (suspicion.closed || held == null || ++suspicion.count > SEARCHED) return;
    if (isMap(held)) meant ??= nearest(name, Object.keys(held));
    const other = isList(held) ? "a list has items, and no fields" : "check its name";
    const cure = meant === undefined ? other : `did you mean "${meant}"?`;
    if (meant === undefined && suspicion.evidence) return;
    suspicion.evidence = {
      strength: meant === undefined ? "possible" : "likely",
      message: (tries) => `no record has had the field "${name}", ${tries}: ${cure}`,
    };
  };
  return { suspicion, missing };
}
