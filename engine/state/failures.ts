import { statfsSync } from "node:fs";
import Sqlite from "better-sqlite3";
import { messageOf, PipelineError } from "../errors.ts";

/** The store cannot be used. No record is to blame, so `onError` never applies. */
export class StoreError extends PipelineError {}

/** What is stored does not fit this pipeline, or this release. */
export class StateMismatch extends StoreError {}

/** The store's file is not as it was written. */
export class StoreDamaged extends StoreError {}

export function inUse(folder: string): StoreError {
  return new StoreError(
    `The state folder ${folder} is in use by another run. Stop that one, or give this one a folder of its own.`,
  );
}

export function damaged(folder: string, finding: string): StoreError {
  return new StoreDamaged(
    `The store in ${folder} is damaged (${finding}), and was left as it is. Replace it with "sluice state restore SNAPSHOT --into ${folder}". Or move the folder away, or delete the claim: an empty one starts from the newest of state.snapshots, from a Kafka group's changelog, or else from nothing.`,
  );
}

export function newerFormat(folder: string, found: number, known: number): StoreError {
  return new StateMismatch(
    `The store in ${folder} has format ${found}, and this release of Sluice knows formats up to ${known}. It was left as it is. Run the newer release that wrote it.`,
  );
}

export function isStoreFailure(error: unknown): boolean {
  return error instanceof StoreError || error instanceof Sqlite.SqliteError;
}

/** SQLite reports a full disk as a general I/O error when it is a side file that cannot grow. */
function isFull(folder: string, code: string): boolean {
  if (["SQLITE_FULL", "ENOSPC", "EDQUOT"].includes(code)) return true;
  try {
    const { bavail, bsize } = statfsSync(folder);
    return /^SQLITE_(IOERR|CANTOPEN)/.test(code) && bavail * bsize < 64 * 1024;
  } catch {
    return false;
  }
}

/** Words an error that came from SQLite or from the state folder. */
export function explainStoreFailure(error: unknown, folder: string): StoreError {
  if (error instanceof StoreError) return error;
  const { code = "" } = error as { code?: string };
  if (/^SQLITE_(CORRUPT|NOTADB)/.test(code)) return damaged(folder, messageOf(error));
  if (code.startsWith("SQLITE_BUSY")) {
    return new StoreError(
      `Another program is reading the store in ${folder}, such as "sluice state". Try again when it has ended.`,
    );
  }
  const message = isFull(folder, code)
    ? `The disk that holds ${folder} is full. Nothing is lost: make room, or raise state.size, and run again.`
    : `The state folder ${folder} cannot be used: ${messageOf(error)}. Check that it is a folder that this user may write to.`;
  return new StoreError(message, { cause: error });
}
