import { PART_BYTES } from "../../engine/snapshots/format.ts";
import { frozenPieces } from "../../engine/state/freeze.ts";
import { Inspection } from "../../engine/state/inspect.ts";
import type { Operation } from "./operations.ts";

export const IN_GROUP =
  "this is a replica of a Kafka group, whose state lives in Kafka: it needs no backup";

function isOfGroup(folder: string): boolean {
  using store = new Inspection(folder);
  return store.group !== undefined;
}

/** The store's file as of one commit. An engine has checked its own for damage when it started. */
export const storeBytes: Operation = async function* ({ folder, engine }) {
  if (isOfGroup(folder)) throw new Error(IN_GROUP);
  yield* frozenPieces(folder, PART_BYTES, { verify: !engine });
};
