import { createHash } from "node:crypto";
import { milliseconds } from "../../../validation/duration.ts";
import type { FetchSettings } from "../../../crds/pipeline/steps/lookup.ts";
import { BadRecord, quoted } from "../../formats/bad-record.ts";
import { PipelineError } from "../../errors.ts";
import type { Entry } from "./entry.ts";
import type { Content } from "./table.ts";

const MOST_MEBIBYTES = 16;

/** Whoever writes entries must not choose where the engine connects, or where its token goes. */
function allowedUrl(text: string, { hosts }: Pick<FetchSettings, "hosts">): URL {
  const url = URL.parse(text);
  if (!url || !["http:", "https:"].includes(url.protocol)) {
    throw new BadRecord("its contentUrl is not an http or https URL");
  }
  if (hosts.some((host) => URL.parse(`${url.protocol}//${host}`)?.host === url.host)) return url;
  throw new BadRecord(
    `its contentUrl is on ${quoted(url.host)}: to allow that, list it in fetch.hosts`,
  );
}

/**
 * Fetches what an entry points to. A topic's history names versions that have since been deleted
 * or rewritten, so content that is gone or differs is a fault only of the records that need it.
 */
export async function fetchContent(
  { contentUrl, metadata }: Entry,
  settings: FetchSettings = { hosts: [] },
  signal?: AbortSignal,
): Promise<Content> {
  const url = allowedUrl(contentUrl ?? "", settings);
  const { describeAnswer, httpRequest } = await import("../../http/request.ts");
  const { token, timeout = "30s" } = settings;
  const headers = token === undefined ? undefined : { authorization: `Bearer ${token}` };
  const answer = await httpRequest({ url, headers, timeout: milliseconds(timeout), signal });
  const missing = (why: string) => ({
    missing: `the content of ${quoted(metadata.type)} for ${quoted(metadata.target_key)}, version ${metadata.version}, ${why}`,
  });
  if (!answer.ok) {
    const said = `${url.origin} answered ${describeAnswer(answer.status, await answer.text())}`;
    if ([401, 403].includes(answer.status)) throw new PipelineError(`${said}. Check fetch.token.`);
    return missing(`could not be fetched: ${said}`);
  }

  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of answer.chunks()) {
    size += chunk.length;
    if (size > MOST_MEBIBYTES * 2 ** 20) return missing(`is larger than ${MOST_MEBIBYTES} MiB`);
    chunks.push(chunk);
  }
  const bytes = Buffer.concat(chunks);
  const sum = createHash("sha256").update(bytes).digest("hex");
  if (!metadata.sha256sum || metadata.sha256sum.toLowerCase() === sum) return { bytes };
  return missing("does not match its sha256sum");
}
