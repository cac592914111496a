import type { FileSourceOptions } from "../../crds/pipeline/connectors/file.ts";
import type { ColumnBlock, Page } from "../columns/block.ts";
import type { Projection } from "../columns/cells.ts";
import type { State } from "../state/state.ts";
import type { FileBytes, StoredFile } from "./stored-file.ts";

/** Where a reader puts what it finds. False means "not now": stop before that item. */
export interface Intake {
  /** `place` is its line, or its row in Parquet; `size` is roughly its bytes. */
  add(value: unknown, place: number, size: number): boolean;
  reject(raw: unknown, place: number, cause: string): boolean;
  /** Present if it also takes records that are scanned into columns. */
  readonly columns?: ColumnIntake | undefined;
}

/** A reader fills the cells that `block.reserve` gives, and then calls `addScanned`. */
export interface ColumnIntake {
  readonly block: ColumnBlock;
  /** How many more items it takes. */
  readonly room: number;
  /** False if the record must be given to {@link Intake.add} instead. */
  addScanned(page: Page, place: number, size: number): boolean;
  /** As `addScanned`, for records at one place after another. It says how many it has taken. */
  addAllScanned(page: Page, place: number, sizes: Int32Array): number;
}

/** What reading one file takes. */
export interface Reading {
  readonly storage: FileBytes;
  /** Nothing past its `size` is read, so that a replay sees what the first attempt saw. */
  readonly file: StoredFile;
  /** True if the file is taken as finished, as in a Job. Otherwise an unfinished end is awaited. */
  readonly final: boolean;
  readonly options: FileSourceOptions;
  /** The source's state, for what its files share. */
  readonly state: State;
  readonly warn: (message: string) => void;
  /** Present if steps and sinks read nothing but these fields. A dead letter still gets all. */
  readonly projection?: Projection | undefined;
}

export interface Stop {
  /** Where to carry on, as JSON; undefined while nothing has been read. */
  readonly cursor: unknown;
  /** Of the input that was passed, so that a replay can tell whether it is the same. */
  readonly checksum: number;
  /** `refused` by the intake; at the `end`; or `waiting` for the rest of something half-written. */
  readonly why: "refused" | "end" | "waiting";
  /** How much of the file has been read, from 0 to 1. */
  readonly progress: number;
}

/** A place in one file. What `take` gives depends on the cursor and the file, never on buffers. */
export interface Reader {
  take(intake: Intake): Promise<Stop>;
  /**
   * Present if opening the file again would mean reading it from its start. Carries on into `file`
   * if that is the same one with more at its end, and says whether it is.
   */
  readonly grow?: ((file: StoredFile) => Promise<boolean>) | undefined;
  close(): void;
}

export interface Format {
  /** What a `place` counts. */
  readonly unit: "line" | "row";
  /** Gives undefined if the file is not the one that `cursor` was made in. */
  open(reading: Reading, cursor: unknown): Promise<Reader | undefined>;
}

/** A file cannot be read past some point. It is reported once, and left until it changes. */
export class Damaged extends Error {
  override name = "Damaged";
  /** Where the damage is, if that is not where the reader stands. */
  readonly line: number | undefined;

  constructor(message: string, line?: number) {
    super(message);
    this.line = line;
  }
}
