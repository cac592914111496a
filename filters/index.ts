/**
 * Judges releases against release filters, as the operator and `sluice filter check` do.
 *
 * ```ts
 * import { EMPTY_RECORD, judge } from "sluice-operator/filters";
 *
 * const { services } = judge({ chart, filters, record: EMPTY_RECORD, now: new Date() });
 * for (const [name, { verdict, reason }] of services) console.log(name, verdict, reason);
 * ```
 *
 * @module
 */
export { isFilter, type ConfigMap, type Finding, type Place } from "./config-map.ts";
export type { FilterVersion } from "./filter.ts";
export { judge, type Deployment, type Environment, type Judgement } from "./judge.ts";
export type { Proofs } from "./proofs.ts";
export { formatRecord, parseRecord, readRecord, UnreadableRecord } from "./record-format.ts";
export { EMPTY_RECORD, type AcceptedRecord } from "./record.ts";
export type { WrittenRule } from "./rule.ts";
export type { Approval, Failure, NotJudged, Verdict } from "./verdict.ts";
