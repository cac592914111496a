import { formatImage, parseImage } from "../../crds/image.ts";
import type { Judgement } from "../../filters/judge.ts";
import { deploymentOfPart } from "../../filters/template-images.ts";
import type { Verdict } from "../../filters/verdict.ts";
import type { Output } from "../print/colour.ts";
import { table, type Cell } from "../print/table.ts";

const COLOURS = { accepted: "green", rejected: "red", held: "yellow" } as const;

export const verdictCell = (verdict: Verdict["verdict"]): Cell => ({
  text: verdict,
  colour: COLOURS[verdict],
});

/** A release as it fits a column: an image loses its registry, and most of its digest. */
export function shortRelease(name: string | undefined): string {
  const image = name === undefined ? undefined : parseImage(name);
  if (!image) return name ?? "-";
  const digest = image.digest?.slice(0, image.digest.indexOf(":") + 13);
  return formatImage({
    name: image.name.slice(image.name.lastIndexOf("/") + 1),
    tag: image.tag,
    digest,
  });
}

function reasonsOf({
  offered,
  accepted,
  cause,
  failures,
  reason,
  notJudged,
  approvals = [],
}: Verdict): string[] {
  const reasons = failures.map((failure) => `${failure.rule.type}: ${failure.reason}`);
  if (reasons.length === 0 && reason !== undefined) reasons.push(reason);
  if (cause === "recall" && accepted && accepted !== offered) {
    reasons.push(`${shortRelease(accepted)} runs instead`);
  }
  for (const { by, waived } of approvals) {
    const others = waived.filter((type) => type !== "approval");
    reasons.push(`approved by ${by}${others.length > 0 ? `, waiving ${others.join(", ")}` : ""}`);
  }
  const skipped = new Set(notJudged.map(({ rule }) => rule.type));
  return skipped.size > 0 ? [...reasons, `not judged: ${[...skipped].join(", ")}`] : reasons;
}

/** A row for each release, and one more for each further reason. */
export function verdictTable(
  { services, deployments }: Pick<Judgement, "services" | "deployments">,
  stream: Output = process.stdout,
): string {
  const images = [...deployments].map(
    ([name, verdict]) => [deploymentOfPart(name) ? name : `${name} (spec.image)`, verdict] as const,
  );
  const rows = [...services, ...images].flatMap(([name, verdict]) => {
    const [first = "", ...rest] = reasonsOf(verdict);
    return [
      [name, shortRelease(verdict.offered), verdictCell(verdict.verdict), first],
      ...rest.map((reason) => ["", "", "", reason]),
    ];
  });
  return table(["SERVICE", "RELEASE", "VERDICT", "REASON"], rows, stream);
}
