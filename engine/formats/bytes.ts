/** Bytes, or those that base64 text stands for, which is how JSON and keys hold them. */
export function bytesOf(value: unknown): Uint8Array | undefined {
  if (typeof value !== "string") return value instanceof Uint8Array ? value : undefined;
  const bytes = Buffer.from(value, "base64");
  return bytes.toString("base64") === value ? bytes : undefined;
}

/** Sixteen bytes, in the usual spelling of a UUID. */
export const uuidText = (bytes: Buffer) =>
  bytes.toString("hex").replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
