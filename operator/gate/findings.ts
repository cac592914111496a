import { formatFinding, type ConfigMap } from "../../filters/config-map.ts";
import type { Judgement } from "../../filters/judge.ts";
import { clip } from "../../filters/words.ts";

/** On the record's ConfigMap: the findings that have been announced, for `sluice status` too. */
export const FINDINGS_ANNOTATION = "sluice.dev/findings";

const MOST_KEPT = 10;

export interface Findings {
  errors: string[];
  warnings: string[];
}

/** The first few errors and warnings, each on one line. `misnamed` go before other warnings. */
export function findingsOf(
  judgement: Pick<Judgement, keyof Findings>,
  misnamed: string[] = [],
): Findings {
  const first = (part: keyof Findings) =>
    judgement[part].slice(0, MOST_KEPT).map((finding) => clip(formatFinding(finding), 1000));
  return {
    errors: first("errors"),
    warnings: [...misnamed, ...first("warnings")].slice(0, MOST_KEPT),
  };
}

/** The annotation's value, or undefined if there is nothing to say. */
export function formatFindings(findings: Findings): string | undefined {
  return findings.errors.length + findings.warnings.length > 0
    ? JSON.stringify(findings)
    : undefined;
}

type Annotated = ConfigMap & { metadata: { annotations?: Record<string, string> } };

/** The findings on a stored record. An annotation that someone has spoilt counts as none. */
export function storedFindings(stored: Annotated | undefined): Findings {
  try {
    const { errors, warnings } = JSON.parse(
      stored?.metadata.annotations?.[FINDINGS_ANNOTATION] ?? "",
    ) as Record<keyof Findings, unknown[]>;
    return { errors: errors.map(String), warnings: warnings.map(String) };
  } catch {
    return { errors: [], warnings: [] };
  }
}
