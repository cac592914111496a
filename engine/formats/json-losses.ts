/** What JSON cannot hold, and writes as something else. */

/** What becomes of a value itself in JSON, if that loses it. */
export function lossOf(value: unknown): string | undefined {
  if (typeof value === "number") return Number.isFinite(value) ? undefined : `${value} as null`;
  if (typeof value === "function" || typeof value === "symbol") return `no ${typeof value}`;
  if (typeof value !== "object" || value === null) return undefined;
  return value.constructor === Object || Array.isArray(value) ? undefined : lossOfInstance(value);
}

function lossOfInstance(value: object): string | undefined {
  if (value instanceof Date) return Number.isNaN(+value) ? "an invalid Date as null" : undefined;
  if (value instanceof Uint8Array || "toJSON" in value) return undefined;
  const kind = Object.prototype.toString.call(value).slice("[object ".length, -1);
  if (kind === "Object") return undefined;
  return `${/^[AEIO]/.test(kind) ? "an" : "a"} ${kind} as ${ArrayBuffer.isView(value) ? "an object" : "{}"}`;
}

/** The first part of `value` that JSON loses, and where that is. */
export function findLoss(
  value: unknown,
  path = "value",
): { path: string; loss: string } | undefined {
  const loss = lossOf(value);
  if (loss !== undefined) return { path, loss };
  if (typeof value !== "object" || value === null) return undefined;
  if (value instanceof Uint8Array || "toJSON" in value) return undefined;
  for (const [name, part] of Object.entries(value)) {
    const found = findLoss(part, Array.isArray(value) ? `${path}[${name}]` : `${path}.${name}`);
    if (found) return found;
  }
  return undefined;
}
