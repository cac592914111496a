type Fields = Record<string, unknown>;

const isFields = (value: unknown): value is Fields =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** JSON with sorted keys: equal for equal values, however they were built. */
export function canonicalJson(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(canonicalJson).join()}]`;
  if (!isFields(value)) return JSON.stringify(value ?? null);
  let text = "";
  for (const key of Object.keys(value).sort()) {
    if (value[key] != null) text += `,${JSON.stringify(key)}:${canonicalJson(value[key])}`;
  }
  return `{${text.slice(1)}}`;
}

/** Maps of text, in which every key counts and no key is a field name. */
const TEXT_MAPS = new Set(["labels", "annotations", "data"]);
/** Maps that an apply replaces whole, so that an added key is ours to remove. */
const WHOLE_MAPS = new Set(["nodeSelector", "selector", "matchLabels"]);
/** Lists that an apply merges item by item, so that added items belong to someone else. */
const MERGED_LISTS = new Set(
  ["containers", "initContainers", "env", "ports", "volumes", "volumeMounts"].concat([
    "imagePullSecrets",
    "ownerReferences",
    "finalizers",
    "conditions",
  ]),
);
/** Fields that hold quantities, which the API server respells: `0.5` comes back as `500m`. */
const QUANTITIES = new Set(["requests", "limits", "overhead", "sizeLimit", "divisor"]);

/**
 * Whether applying `desired` would leave `live` as it is, as far as the fields in `desired` go.
 * `live` may have more: defaults, and what others added.
 */
export function satisfies(live: unknown, desired: unknown, field = ""): boolean {
  if (desired == null || live === desired) return true;
  if (Array.isArray(desired)) return satisfiesList(live ?? [], desired, field);
  if (isFields(desired)) {
    // An empty `emptyDir` is what gives a volume its type; other empty objects say nothing.
    return satisfiesFields(field === "emptyDir" ? live : (live ?? {}), desired, field);
  }
  // The API server leaves out most fields that hold false, 0 or "".
  if (live == null) return !desired;
  return QUANTITIES.has(field) && amountOf(live) === amountOf(desired);
}

function satisfiesFields(live: unknown, desired: Fields, field: string): boolean {
  if (!isFields(live)) return false;
  if (WHOLE_MAPS.has(field) && Object.keys(live).some((key) => desired[key] == null)) return false;
  return Object.keys(desired).every((key) => {
    const value = Object.hasOwn(live, key) ? live[key] : undefined;
    if (TEXT_MAPS.has(field)) return desired[key] == null || value === desired[key];
    return satisfies(value, desired[key], QUANTITIES.has(field) ? field : key);
  });
}

function satisfiesList(live: unknown, desired: unknown[], field: string): boolean {
  if (!Array.isArray(live)) return false;
  if (live.length !== desired.length && !MERGED_LISTS.has(field)) return false;
  let found = 0;
  for (const item of live) if (found < desired.length && satisfies(item, desired[found])) found++;
  return found === desired.length;
}

const DECIMAL: Record<string, number> = {
  n: -9,
  u: -6,
  m: -3,
  k: 3,
  M: 6,
  G: 9,
  T: 12,
  P: 15,
  E: 18,
};

/** The value of a quantity such as `1Gi`, `500m` or `1e3`; NaN if it is none. */
function amountOf(quantity: unknown): number {
  if (typeof quantity === "number") return quantity;
  const pattern = /^([+-]?(?:\d+\.?\d*|\.\d+))(?:([KMGTPE])i|[eE]([+-]?\d+)|([numkMGTPE]))?$/;
  const [, digits, binary, exponent, decimal = ""] = pattern.exec(String(quantity)) ?? [];
  if (digits === undefined) return NaN;
  if (binary) return Number(digits) * 1024 ** ("KMGTPE".indexOf(binary) + 1);
  return Number(`${digits}e${exponent ?? DECIMAL[decimal] ?? 0}`);
}
