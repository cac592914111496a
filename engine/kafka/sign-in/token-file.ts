import { createReadStream } from "node:fs";
import { resolve } from "node:path";
import { buffer } from "node:stream/consumers";
import { formatDuration } from "../../../validation/duration.ts";
import { PipelineError } from "../../errors.ts";
import { isToken, LARGEST_TOKEN, lifeOf } from "./jwt.ts";
import type { Issuer } from "./tokens.ts";

/** Reads the file for every sign-in, since something else replaces it at a time of its own. */
export function fileIssuer(path: string, baseDir: string): Issuer {
  return {
    cure: "Check sasl.tokenFile and sasl.extensions against what the broker expects.",
    async issue() {
      const value = await readToken("tokenFile", resolve(baseDir, path));
      const expiresIn = lifeOf(value) ?? Infinity;
      if (expiresIn > 0) return { value, expiresIn, renewIn: 0 };
      const age = formatDuration(Math.max(1, Math.round(-expiresIn / 1000)) * 1000);
      throw new PipelineError(
        `The token in sasl.tokenFile expired ${age} ago. Check what renews it, and this machine's clock.`,
      );
    },
  };
}

/** Messages do not show the path, since a user may have put the token itself in its place. */
export async function readToken(field: string, path: string): Promise<string> {
  const bytes = await buffer(createReadStream(path, { end: LARGEST_TOKEN })).catch(
    (error: unknown) => {
      const { code = "" } = error as NodeJS.ErrnoException;
      throw new PipelineError(`sasl.${field} is not a readable file (${code}). Check its path.`);
    },
  );
  const token = String(bytes).trim();
  if (bytes.length <= LARGEST_TOKEN && isToken(token)) return token;
  throw new PipelineError(
    `sasl.${field} names a file that holds no token. Put one in it, of at most 64 KiB, and nothing else.`,
  );
}
