import type { Part } from "./part.ts";
import type { Reader } from "./reader.ts";

/** The Secret that stands for a Quix project's secrets. */
export const SECRET = "quix-secrets";

export interface EnvVar {
  name: string;
  value?: string;
  valueFrom?: { secretKeyRef: { name: string; key: string; optional?: boolean } };
}

/** Kubernetes would read `$(NAME)` as a reference, and `$$` as one `$`. */
const literal = (value: string) => (/\$[$(]/.test(value) ? value.replace(/\$/g, "$$$$") : value);

function envVarOf(variable: Part, read: Reader): EnvVar | undefined {
  const name = read.text(variable.get("name"));
  const type = read.text(variable.get("inputType"))?.toLowerCase();
  const required = read.flag(variable.get("required"));
  for (const forItsForm of ["description", "multiline", "options"]) variable.get(forItsForm).skip();
  if (name === undefined) {
    read.note(variable.skip(), "has no name, and is left out");
    return undefined;
  }

  if (type === "secret") {
    // Older files name the secret in `value`.
    const written =
      read.text(variable.get("secretKey")) ?? read.text(variable.get("value")) ?? name;
    const key = written.replace(/[^-.\w]/g, "_");
    const optional = required ? undefined : true;
    return { name, valueFrom: { secretKeyRef: { name: SECRET, key, optional } } };
  }
  const value = read.verbatim(variable.get("value")) ?? read.verbatim(variable.get("defaultValue"));
  if (value === undefined && required) read.note(variable, `${name} is required, and has no value`);
  if (value && type === "hiddentext") {
    read.note(variable, `${name} is hidden in Quix, and plain text here: move it to a Secret`);
  }
  return { name, value: literal(value ?? "") };
}

/** A deployment's variables as a container's `env`. Of two with one name, the last counts. */
export function envOf(variables: Part, read: Reader): EnvVar[] | undefined {
  const env = new Map<string, EnvVar>();
  for (const variable of variables.children) {
    const entry = envVarOf(variable, read);
    if (!entry) continue;
    if (env.has(entry.name)) read.note(variable, `replaces the earlier ${entry.name}`);
    env.set(entry.name, entry);
  }
  return env.size > 0 ? [...env.values()] : undefined;
}
