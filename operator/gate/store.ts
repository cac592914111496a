import { isDeepStrictEqual } from "node:util";
import { MANAGED } from "../../crds/stream-deployment/names.ts";
import { RECORD_NAME } from "../../filters/config-map.ts";
import type { Deployment } from "../../filters/judge.ts";
import { recordContents } from "../../filters/record-format.ts";
import type { AcceptedRecord, Waiting } from "../../filters/record.ts";
import type { ConfigMap, Desired } from "../kube/index.ts";
import { FINDINGS_ANNOTATION, formatFindings, type Findings } from "./findings.ts";
import type { Observed } from "./observe.ts";

/** Even without its history, the record does not fit in a ConfigMap. */
export class OversizedRecord extends Error {
  constructor() {
    super(
      "The record of accepted releases is too large for a ConfigMap: spread the services over more namespaces",
    );
  }
}

/** With only the number of the rules that it breaks after the first. */
function counted(waiting: Waiting | undefined): Waiting | undefined {
  if (!waiting?.others) return waiting;
  const { listed, unlisted } = waiting.others;
  return { ...waiting, others: { listed: [], unlisted: unlisted + listed.length } };
}

/** Without the history, and without services that have left the chart and that nothing follows. */
function essentials(record: AcceptedRecord, deployments: readonly Deployment[]): AcceptedRecord {
  const followed = new Set(deployments.map(({ spec }) => spec.service));
  const trim = (section: keyof AcceptedRecord) =>
    new Map(
      [...record[section]]
        .filter(([name, { withdrawn }]) => !withdrawn || followed.has(name))
        .map(([name, entry]) => [
          name,
          { ...entry, history: undefined, waiting: counted(entry.waiting) },
        ]),
    );
  return { services: trim("services"), deployments: trim("deployments") };
}

/** What the ConfigMap `containerversions-accepted` holds. */
export interface Stored {
  record: AcceptedRecord;
  findings: Findings;
}

/**
 * The ConfigMap to write, or undefined if `stored` is right as it is. It has no owner, so that it
 * outlives the chart, and it keeps the version that was read, so that a stale write is refused.
 */
export function planRecord(
  { namespace, stored, deployments }: Observed,
  { record, findings }: Stored,
): Desired<ConfigMap> | undefined {
  const announced = formatFindings(findings);
  const isEmpty = record.services.size + record.deployments.size + findings.errors.length === 0;
  if (!stored && isEmpty) return undefined;

  const contents = recordContents(record) ?? recordContents(essentials(record, deployments));
  if (!contents) throw new OversizedRecord();
  const { [FINDINGS_ANNOTATION]: before, ...others } = stored?.metadata.annotations ?? {};
  const labels = { ...stored?.metadata.labels, ...MANAGED };
  const same = isDeepStrictEqual(
    [stored?.data, stored?.binaryData, stored?.metadata.labels, before],
    [contents.data, contents.binaryData, labels, announced],
  );
  if (same) return undefined;
  const annotations =
    announced === undefined ? others : { ...others, [FINDINGS_ANNOTATION]: announced };
  return {
    metadata: { ...stored?.metadata, name: RECORD_NAME, namespace, labels, annotations },
    ...contents,
  };
}
