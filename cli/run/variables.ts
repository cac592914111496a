import type { StreamDeploymentSpec } from "../../crds/stream-deployment/index.ts";
import { mainSettingsOf } from "../../crds/stream-deployment/pod-template/index.ts";
import type { References } from "./references.ts";

type Spec = Pick<StreamDeploymentSpec, "env" | "envFrom" | "podTemplate">;
type ValueSource = NonNullable<NonNullable<Spec["env"]>[number]["valueFrom"]>;

interface Surroundings {
  name: string;
  namespace: string;
  find: References;
  /** The environment of this process. It stands in for what only a cluster has. */
  shell: NodeJS.ProcessEnv;
}

interface Variables {
  /** What the spec sets. */
  values: Map<string, string>;
  warnings: string[];
  /** Variables without which a pod would not start. */
  missing: string[];
}

/** A value, or why there is none here. `needed` is whether a pod would wait for it. */
type Lookup = string | { why: string; needed: boolean } | undefined;

function lookUp(source: ValueSource, { name, namespace, find }: Surroundings): Lookup {
  const reference = source.secretKeyRef ?? source.configMapKeyRef;
  if (reference) {
    const kind = source.secretKeyRef ? "Secret" : "ConfigMap";
    const contents = find(kind, reference.name);
    const value = contents?.get(reference.key)?.toString();
    if (value !== undefined || reference.optional) return value;
    const lack = contents ? `has no key "${reference.key}"` : "is not among the manifests";
    return { why: `the ${kind} "${reference.name}" ${lack}`, needed: true };
  }
  const field = source.fieldRef?.fieldPath;
  if (field === "metadata.name") return `${name}-0`;
  if (field === "metadata.namespace") return namespace;
  return { why: `only a pod has ${field ?? "requests and limits"}`, needed: false };
}

/** Linux starts no process with a longer variable, and references can double one again and again. */
const LONGEST_VALUE = 128 * 1024;

/** Fills in `$(NAME)` from the variables before it, as the kubelet does. `$$` is one `$`. */
function expand(text: string, values: Map<string, string>): Lookup {
  let length = 0;
  const expanded = text.replace(/\$\$|\$\(([^)]*)(\)|$)/g, (all, name?: string, end?: string) => {
    if (name === undefined) return "$";
    if (!end) return `$(${name.replaceAll("$$", "$")}`;
    const value = values.get(name) ?? all;
    return (length += value.length) > LONGEST_VALUE ? "" : value;
  });
  if (length <= LONGEST_VALUE) return expanded;
  return { why: "its references add up to over 128 KiB", needed: true };
}

function addWhole(variables: Variables, { envFrom = [] }: Spec, find: References): void {
  for (const { secretRef, configMapRef, prefix = "" } of envFrom) {
    const { name = "", optional } = secretRef ?? configMapRef ?? {};
    const kind = secretRef ? "Secret" : "ConfigMap";
    const contents = find(kind, name);
    for (const [key, value] of contents ?? []) variables.values.set(prefix + key, value.toString());
    if (contents || optional) continue;
    variables.warnings.push(
      `the ${kind} "${name}" is not among the manifests, so its variables must come from your shell`,
    );
  }
}

/** The variables that `envFrom` and `env` would give a pod. */
export function variablesOf(spec: Spec, surroundings: Surroundings): Variables {
  const variables: Variables = { values: new Map(), warnings: [], missing: [] };
  const { values, warnings, missing } = variables;
  const main = mainSettingsOf(spec);
  addWhole(variables, main, surroundings.find);
  for (const { name, value = "", valueFrom } of main.env ?? []) {
    const found = valueFrom ? lookUp(valueFrom, surroundings) : expand(value, values);
    if (found === undefined) continue;
    const text = typeof found === "string" ? found : surroundings.shell[name];
    if (typeof text === "string") values.set(name, text);
    else if (typeof found === "object") {
      (found.needed ? missing : warnings).push(
        `${name} has no value, since ${found.why}: set it in your shell`,
      );
    }
  }
  return variables;
}
