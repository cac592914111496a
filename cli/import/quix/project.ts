import { formatPath, formatProblem, type Path, type Problem } from "../../../validation/problem.ts";
import { API_VERSION, checkSpec, KIND } from "../../../crds/stream-deployment/index.ts";
import { fileName } from "../../manifests/files.ts";
import { Unreadable } from "../../manifests/finding.ts";
import { readForeignFile } from "../foreign-file.ts";
import { slug, uniqueNames } from "../names.ts";
import type { Imported } from "../output.ts";
import { Chart } from "./chart.ts";
import { configManagerOf, isConfigManager } from "./config-manager.ts";
import { typeOf, workloadOf } from "./deployment.ts";
import { exposureOf } from "./exposure.ts";
import { Part } from "./part.ts";
import { maskVariables, Reader } from "./reader.ts";
import { SECRET } from "./variables.ts";

/** Turns a quix.yaml into a release chart and StreamDeployments that are valid as they are. */
export async function importQuix(path: string, values: ReadonlyMap<string, string>) {
  const read = new Reader(values);
  const [first, second] = await readForeignFile(path, { prepare: maskVariables }, read.notes);
  if (second)
    throw new Unreadable(second.place, "this is a second document: import each by itself");
  const root = new Part(first, { file: fileName(path) });
  const listed = root.get("deployments");
  const parts = listed.children.filter(({ given }) => given);
  if (!listed.isList || parts.length === 0) {
    const cure = 'give a quix.yaml, which lists them under "deployments"';
    throw new Unreadable(listed.place, `there are no deployments here: ${cure}`);
  }
  const chart = new Chart(read);
  const claimPrefix = uniqueNames();
  const secrets = new Set<string>();

  const deployments = named(parts, read).map(({ part, name }) => {
    const exposure = () => exposureOf(part, name, read, claimPrefix);
    const spec = isConfigManager(part)
      ? managerSpec(part, read, exposure())
      : {
          service: chart.serviceFor(part, name),
          deploymentType: typeOf(part.get("deploymentType"), read),
          ...workloadOf(part, read),
          ...exposure(),
        };
    for (const { valueFrom } of spec.env ?? [])
      if (valueFrom) secrets.add(valueFrom.secretKeyRef.key);
    return {
      apiVersion: API_VERSION,
      kind: KIND,
      metadata: { name },
      spec: valid(spec, part, read),
    };
  });

  if (secrets.size > 0) {
    read.note(listed, `create the Secret "${SECRET}", with the keys ${[...secrets].join(", ")}`);
  }
  const topics = root.get("topics").skip();
  if (topics.children.length > 0) {
    const cure =
      "create them on your broker, and set Quix__Broker__Address for Quix Streams images";
    read.note(topics, `Sluice does not manage topics: ${cure}`);
  }
  root.get("metadata").skip();
  for (const part of root.unread()) read.note(part, "has no equivalent, and is left out");
  return {
    manifests: [...chart.manifests(listed), ...deployments].map((object) => ({ object })),
    notes: read.notes,
  } satisfies Imported;
}

/** Quix's manager has no use for state, and ours would lose all without it. */
function managerSpec(part: Part, read: Reader, exposure: ReturnType<typeof exposureOf>) {
  const { configManager, env, port } = configManagerOf(part, read);
  const { state, ...workload } = workloadOf(part, read);
  const listed = part.get("network").get("ports").given;
  return {
    configManager,
    ...workload,
    state: state?.enabled ? state : undefined,
    env: [...(workload.env ?? []), ...env],
    ...exposure,
    network: port === undefined || listed ? exposure.network : { ports: [{ port }] },
  };
}

/** A Service is named after its resource, so a `serviceName` that others call comes first. */
function named(parts: Part[], read: Reader): { part: Part; name: string }[] {
  const claim = uniqueNames();
  const hosts = parts.map((part) => read.text(part.get("network").get("serviceName")));
  const reserved = hosts.map((host) => host && claim(slug(host, "deployment")));
  return parts.map((part, index) => {
    const wanted = slug(read.verbatim(part.get("name")) ?? "", "deployment");
    const [host, name] = [hosts[index], reserved[index] ?? claim(wanted)];
    if (host && name !== host) read.note(part, `its Service is now "${name}", not "${host}"`);
    else if (name !== wanted) {
      read.note(
        part,
        `is named "${name}", ${host ? "after its serviceName" : "as its name is taken"}`,
      );
    }
    return { part, name };
  });
}

/** The first problem and, if it is in an item of a list, the first of each other item there. */
function independent(problems: Problem[]): Problem[] {
  const path = problems[0]?.path ?? [];
  const depth = path.findIndex((step) => typeof step === "number");
  if (depth < 0) return problems.slice(0, 1);
  const listOf = (other: Path) => formatPath(other.slice(0, depth));
  const inList = problems.filter(
    (one) => one.path.length > depth && listOf(one.path) === listOf(path),
  );
  const byItem = Map.groupBy(inList, (one) => Number(one.path[depth]));
  // From the end, so that removing an item moves none that is still to come.
  return [...byItem].sort(([a], [b]) => b - a).flatMap(([, found]) => found.slice(0, 1));
}

/** Leaves out the settings that a StreamDeployment cannot have. One may be the cause of others. */
function valid(draft: object, part: Part, read: Reader): unknown {
  const spec: unknown = JSON.parse(JSON.stringify(draft));
  for (let checked = checkSpec(spec); !checked.ok; checked = checkSpec(spec)) {
    for (const problem of independent(checked.problems)) {
      if (!remove(spec, problem.path.slice(1))) throw new Error("Cannot mend the spec");
      read.note(part, `left out ${formatProblem(problem)}`);
    }
  }
  return spec;
}

/** Removes what is at `path` or, if nothing is, the nearest thing that should hold it. */
function remove(holder: unknown, [step, ...rest]: Path): boolean {
  if (step === undefined || typeof holder !== "object" || holder === null) return false;
  if (!Object.hasOwn(holder, step)) return false;
  if (remove(Reflect.get(holder, step), rest)) return true;
  if (Array.isArray(holder)) holder.splice(Number(step), 1);
  else Reflect.deleteProperty(holder, step);
  return true;
}
