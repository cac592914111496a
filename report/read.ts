import { type Report, REPORT_VERSION, reportSchema } from "./format.ts";

/** The largest pipeline that a manifest can hold gives under half of this. */
export const MOST_REPORT_BYTES = 4 * 2 ** 20;

/** What a pod answered is no report. The message quotes none of it. */
export class UnreadableReport extends Error {
  override name = "UnreadableReport";
}

/** Checks a parsed report, and drops the fields that a later engine has added. */
export function checkReport(value: unknown): Report {
  const checked = reportSchema.safeParse(value);
  if (checked.success) return checked.data;
  const { version } = (value ?? {}) as { version?: unknown };
  throw new UnreadableReport(
    typeof version === "number" && version > REPORT_VERSION
      ? `the engine's report is of version ${version}, and this Sluice reads ${REPORT_VERSION}: upgrade it`
      : "the answer is not an engine's report",
  );
}

/** Reads a report from the body of an answer. It stops reading past `most` bytes. */
export async function readReport(
  body: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  most = MOST_REPORT_BYTES,
): Promise<Report> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body) {
    if ((size += chunk.length) > most)
      throw new UnreadableReport(`the engine's report is larger than ${most} bytes`);
    chunks.push(chunk);
  }
  let value: unknown;
  try {
    value = JSON.parse(Buffer.concat(chunks).toString());
  } catch {
    throw new UnreadableReport("the answer is not JSON");
  }
  return checkReport(value);
}
