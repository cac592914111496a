import { check, formatProblem, type Problem } from "../../../validation/problem.ts";
import type { Finding } from "../../manifests/finding.ts";
import { placeAt, valueOf } from "../foreign-file.ts";
import type { Imported } from "../output.ts";
import { configSchema } from "./config.ts";
import { convert } from "./convert.ts";
import { readConfig } from "./includes.ts";

/** Turns a config of python_influxdb_downsample into a StreamDeployment for each of its jobs. */
export async function importDownsample(file: string): Promise<Imported> {
  const findings: Finding[] = [];
  const root = await readConfig(file, findings);
  const tell = (problem: Problem, warning = false) =>
    findings.push({ place: placeAt(root, problem.path), message: formatProblem(problem), warning });
  const checked = check(configSchema, valueOf(root));
  if (!checked.ok) {
    for (const problem of checked.problems) tell(problem);
    return { manifests: [], notes: findings };
  }
  const { manifests, notes, secrets } = convert(checked.value);
  for (const note of notes) tell(note, note.kind !== "mistake");
  const advice = [...secrets].map(
    (name) => `  kubectl create secret generic ${name} --from-literal=token=TOKEN`,
  );
  if (secrets.size > 0) advice.unshift("The tokens were left out. Store each in a Secret:");
  return { manifests, notes: findings, advice };
}
