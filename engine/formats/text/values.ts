import { causeOf } from "../bad-record.ts";
import { readJson } from "../read-json.ts";
import type { Intake } from "../reader.ts";
import { asLatin1, NOT_UTF8 } from "./encoding.ts";

/** Gives the intake the value that `text` holds, or the reason why it holds none. */
export function addJson(intake: Intake, text: string, line: number, advice = ""): boolean {
  if (!text.isWellFormed()) return intake.reject(asLatin1(text), line, NOT_UTF8);
  let value: unknown;
  try {
    value = readJson(text, advice);
  } catch (error) {
    return intake.reject(text, line, causeOf(error));
  }
  return intake.add(value, line, text.length);
}

/** How many line breaks lie from `start` up to `end`. */
export function countLines(text: string, start: number, end: number): number {
  let count = 0;
  for (let at = start; at < end; at++) if (text.charCodeAt(at) === 0x0a) count++;
  return count;
}
