import { randomBytes } from "node:crypto";
import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Log } from "../engine/context.ts";

/** The token of a manager that was given none: made once, and kept in the state folder. */
export function storedToken(stateDir: string, log: Log): string {
  const file = join(stateDir, "token");
  if (!existsSync(file)) {
    const token = randomBytes(24).toString("base64url");
    writeFileSync(`${file}.new`, `${token}\n`, { mode: 0o600, flush: true });
    renameSync(`${file}.new`, file);
  }
  log.info(`no token was given, so it is the one in ${file}`);
  return readFileSync(file, "utf8");
}
