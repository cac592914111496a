import { isDeepStrictEqual } from "node:util";

/** A node of a structural schema. */
export interface Structural {
  type?: string;
  description?: string;
  default?: unknown;
  enum?: unknown[];
  nullable?: boolean;
  properties?: Record<string, Structural>;
  required?: string[];
  additionalProperties?: Structural;
  items?: Structural;
  "x-kubernetes-validations"?: { rule: string; message: string; fieldPath?: string }[];
  [keyword: string]: unknown;
}

export const ANYTHING: Structural = {
  nullable: true,
  "x-kubernetes-preserve-unknown-fields": true,
};

/** One schema that accepts whatever any of `options` accepts. */
export function unite(options: Structural[]): Structural {
  const values = options.filter(({ type }) => type !== "null");
  const descriptions = new Set(values.flatMap(({ description }) => description ?? []));
  return {
    ...uniteValues(values),
    ...(options.some(({ type, nullable }) => type === "null" || nullable) && { nullable: true }),
    ...(descriptions.size > 0 && { description: [...descriptions].join(" ") }),
  };
}

function uniteValues(options: Structural[]): Structural {
  const [first] = options;
  if (!first) return ANYTHING;
  if (options.length === 1) return first;
  const types = [...new Set(options.map(({ type }) => type ?? "any"))].sort().join();
  if (types === "integer,string") return { "x-kubernetes-int-or-string": true };
  if (types === "integer,number") return { type: "number" };
  if (types !== first.type) return { "x-kubernetes-preserve-unknown-fields": true };
  if (types === "object") return uniteObjects(options);

  const shared = Object.entries(first).filter(
    ([keyword, value]) =>
      !keyword.startsWith("exclusive") &&
      options.every((option) => isDeepStrictEqual(option[keyword], value)),
  );
  const result: Structural = Object.fromEntries(shared);
  if (types === "array") result.items = unite(options.map(({ items }) => items ?? ANYTHING));
  if (options.every((option) => option.enum)) {
    result.enum = [...new Set(options.flatMap((option) => option.enum))];
  }
  return result;
}

function uniteObjects(options: Structural[]): Structural {
  if (
    options.some((one) => one.additionalProperties ?? one["x-kubernetes-preserve-unknown-fields"])
  ) {
    return { type: "object", "x-kubernetes-preserve-unknown-fields": true };
  }
  const names = [...new Set(options.flatMap(({ properties = {} }) => Object.keys(properties)))];
  const required = names.filter((name) => options.every((one) => one.required?.includes(name)));
  const field = (name: string) => ({
    ...unite(
      options.map(({ properties }) => properties?.[name]).filter((one) => one !== undefined),
    ),
    // One option's default would be a stray field in the others.
    default: undefined,
  });
  return {
    type: "object",
    properties: Object.fromEntries(names.map((name) => [name, field(name)])),
    ...(required.length > 0 && { required }),
  };
}
