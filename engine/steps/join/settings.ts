import type { JoinSettings } from "../../../crds/pipeline/steps/join-rules.ts";
import type { Key, StreamRecord } from "../../record.ts";
import type { Callback } from "../records.ts";
import type { OnLate } from "../windows/late.ts";

/** The numbers of a join's inputs. */
export const LEFT = 0;
export const RIGHT = 1;
export type Side = typeof LEFT | typeof RIGHT;

export interface JoinOptions<Left = unknown, Right = unknown> extends JoinSettings {
  /** The name of the source or stream that is the right side. */
  readonly with: string;
  /** The field for the right value. */
  readonly as: string;
  /** Each gives the join key of a record of its side. The default is the record's key. */
  readonly by?: Callback<Left, unknown> | undefined;
  readonly withBy?: Callback<Right, unknown> | undefined;
  /** The expressions that those were compiled from, if they were. */
  readonly written?: { readonly by?: string | undefined; readonly withBy?: string | undefined };
  readonly onLate?: OnLate<Left | Right> | undefined;
}

/** The settings as a join's processor gets them. */
export interface Join extends JoinOptions {
  /** A record's join key. It throws if that cannot be worked out. */
  readonly keyOf: (record: StreamRecord, input: number) => Key;
  /** True if `keyOf` may be given a cursor, since it keeps no record. */
  readonly takesCursors: boolean;
}
