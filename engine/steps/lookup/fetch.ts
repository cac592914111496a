import { createHash } from "node:crypto";
import { milliseconds } from "../../../validation/duration.ts";
import type { FetchSettings } from "../../../crds/pipeline/steps/lookup.ts";
import { parseQuantity } from "../../../crds/stream-deployment/quantity.ts";
import { BadRecord, quoted } from "../../formats/bad-record.ts";
import { PipelineError } from "../../errors.ts";
import type { Content, Contents } from "./contents.ts";
import type { Entry } from "./entry.ts";

/** Whoever writes entries must not choose where the engine connects, or where its token goes. */
function allowedUrl(text: string, { hosts = [] }: FetchSettings): URL {
  const url = URL.parse(text);
  if (!url || !["http:", "https:"].includes(url.protocol)) {
    throw new BadRecord("its contentUrl is not an http or https URL");
  }
  if (hosts.some((host) => URL.parse(`${url.protocol}//${host}`)?.host === url.host)) return url;
  throw new BadRecord(
    `its contentUrl is on ${quoted(url.host)}: to allow that, list it in fetch.hosts`,
  );
}

/** The answer came, but is not content that can be used. */
class Unfit extends Error {}

/** Passes an answer's chunks on, and throws if they are too many or not the entry's. */
async function* checked(chunks: AsyncIterable<Buffer>, { metadata }: Entry, most: number) {
  const digest = createHash("sha256");
  let size = 0;
  for await (const chunk of chunks) {
    if ((size += chunk.length) > most) {
      const mebibytes = Number((most / 2 ** 20).toFixed(1));
      throw new Unfit(
        `is larger than ${mebibytes} MiB: raise fetch.maxSize, and then save it again`,
      );
    }
    digest.update(chunk);
    yield chunk;
  }
  if (metadata.sha256sum && metadata.sha256sum.toLowerCase() !== digest.digest("hex")) {
    throw new Unfit("does not match its sha256sum");
  }
}

/**
 * Fetches what an entry points to. A topic's history names versions that have since been deleted
 * or rewritten, so content that is gone or differs is a fault only of the records that need it.
 */
export async function fetchContent(
  entry: Entry,
  contents: Contents,
  settings: FetchSettings = {},
  signal?: AbortSignal,
): Promise<Content> {
  const url = allowedUrl(entry.contentUrl ?? "", settings);
  const { describeAnswer, httpRequest } = await import("../../http/request.ts");
  const { token, timeout = "30s", maxSize = "16Mi" } = settings;
  const headers = token === undefined ? undefined : { authorization: `Bearer ${token.trim()}` };
  const answer = await httpRequest({ url, headers, timeout: milliseconds(timeout), signal });
  try {
    if (answer.ok)
      return await contents.receive(checked(answer.chunks(), entry, parseQuantity(maxSize)));
    const said = `${url.origin} answered ${describeAnswer(answer.status, await answer.text())}`;
    if ([401, 403].includes(answer.status)) throw new PipelineError(`${said}. Check fetch.token.`);
    throw new Unfit(`could not be fetched: ${said}`);
  } catch (error) {
    if (!(error instanceof Unfit)) throw error;
    const { type, target_key, version } = entry.metadata;
    const subject = `the content of ${quoted(type)} for ${quoted(target_key)}, version ${version}`;
    return { missing: `${subject}, ${error.message}` };
  }
}
