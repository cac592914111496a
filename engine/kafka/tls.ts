import { createPrivateKey, X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { type ConnectionOptions, createSecureContext, type SecureContext } from "node:tls";
import { isDeepStrictEqual } from "node:util";
import type { KafkaTls } from "../../crds/pipeline/connectors/kafka.ts";
import type { Log } from "../context.ts";
import { messageOf, PipelineError } from "../errors.ts";

/** The settings, with each file's text in place of its path. */
type Pems = KafkaTls;

/**
 * TLS options that read their files again for each connection. While the files cannot be used, as
 * when one is half written or the key is newer than the certificate, the last usable ones serve.
 */
export function rotatingTls(settings: KafkaTls, baseDir: string, log?: Log): ConnectionOptions {
  let pems = readPems(settings, baseDir);
  let context = contextOf(pems);
  let problem: string | undefined;
  return {
    get secureContext() {
      try {
        const latest = readPems(settings, baseDir);
        if (!isDeepStrictEqual(latest, pems)) {
          checkWhole(latest);
          context = contextOf(latest);
          pems = latest;
          log?.info("uses the new TLS files");
        }
        problem = undefined;
      } catch (error) {
        if (problem !== messageOf(error)) {
          log?.warn(`keeps the earlier TLS files: ${messageOf(error)}`);
        }
        problem = messageOf(error);
      }
      return context;
    },
  };
}

function readPems(settings: KafkaTls, baseDir: string): Pems {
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
  return { ca: load("ca"), cert: load("cert"), key: load("key") };
}

function contextOf(pems: Pems): SecureContext {
  try {
    return createSecureContext(pems);
  } catch (error) {
    throw new PipelineError(`tls.cert and tls.key cannot be used: ${messageOf(error)}.`);
  }
}

/** OpenSSL accepts a list of authorities that is cut off, and a key of another algorithm. */
function checkWhole({ ca, cert, key }: Pems): void {
  for (const [field, text] of Object.entries({ ca, cert, key })) {
    if (text === undefined) continue;
    const lastMarker = text.match(/^-----.*/gm)?.at(-1) ?? "";
    if (!/^-----END .+-----\s*$/.test(lastMarker)) {
      throw new PipelineError(`tls.${field} is cut off.`);
    }
  }
  if (cert && key && !new X509Certificate(cert).checkPrivateKey(createPrivateKey(key))) {
    throw new PipelineError("tls.key is not the key of tls.cert.");
  }
}
