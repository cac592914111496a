import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { createSecureContext, type SecureContextOptions } from "node:tls";
import type { KafkaTls } from "../../crds/pipeline/connectors/kafka.ts";
import { messageOf, PipelineError } from "../errors.ts";

/** Reads the certificates that `settings` name, and checks that they can be used. */
export function loadTls(settings: KafkaTls, baseDir: string): SecureContextOptions {
  const load = (field: keyof KafkaTls) => {
    const given = settings[field];
    if (given === undefined || given.includes("-----BEGIN")) return given;
    let text;
    try {
      text = readFileSync(resolve(baseDir, given), "utf8");
    } catch (error) {
      // The setting is not shown: it may be a key that has lost its first line.
      const { code = "" } = error as { code?: string };
      throw new PipelineError(`tls.${field} is neither PEM text nor a readable file (${code}).`);
    }
    if (text.includes("-----BEGIN")) return text;
    throw new PipelineError(`tls.${field} names a file that is not PEM. Convert it with openssl.`);
  };
  const options = { ca: load("ca"), cert: load("cert"), key: load("key") };
  try {
    createSecureContext(options);
  } catch (error) {
    throw new PipelineError(`tls.cert and tls.key cannot be used: ${messageOf(error)}.`);
  }
  return options;
}
