import { stringifyJson } from "./json.ts";

/** Input that can never become a record. A source lists it as unreadable, and carries on. */
export class BadRecord extends Error {
  override name = "BadRecord";
}

/** The message of a {@link BadRecord}. Anything else is thrown again. */
export function causeOf(error: unknown): string {
  if (error instanceof BadRecord) return error.message;
  throw error;
}

/** A value for a message: as JSON, and cut if it is long. */
export function quoted(value: unknown): string {
  const text = stringifyJson(value);
  return text.length > 80 ? `${text.slice(0, 77)}...` : text;
}

/** Names for a message, of which there may be very many. */
export function listed(names: readonly string[]): string {
  const shown = names.slice(0, 12).map(quoted).join(", ");
  return names.length > 12 ? `${shown} and ${names.length - 12} more` : shown;
}
