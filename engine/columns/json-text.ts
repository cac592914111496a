/** The parts of JSON text that take more than one byte. Each gives 0 for bytes that are invalid. */

const SHORT_ESCAPES = new Set(Buffer.from('"\\/bfnrt'));
const HEX_DIGITS = new Set(Buffer.from("0123456789abcdefABCDEF"));
const LETTER_U = 0x75;

/** The length of the escape whose backslash is at `at`. */
export function escapeLength(bytes: Uint8Array, at: number, limit: number): number {
  const length = bytes[at + 1] === LETTER_U ? 6 : 2;
  if (at + length > limit) return 0;
  if (length === 2) return SHORT_ESCAPES.has(bytes[at + 1] as number) ? length : 0;
  for (let digit = at + 2; digit < at + length; digit++) {
    if (!HEX_DIGITS.has(bytes[digit] as number)) return 0;
  }
  return length;
}

/** The length of the UTF-8 character at `at`, which is not ASCII. */
export function characterLength(bytes: Uint8Array, at: number, limit: number): number {
  const lead = bytes[at] as number;
  const length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  if (lead < 0xc2 || lead > 0xf4 || at + length > limit) return 0;
  // The bounds of the second byte rule out overlong forms, surrogates and what is past U+10FFFF.
  const least = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
  const most = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
  const second = bytes[at + 1] as number;
  if (second < least || second > most) return 0;
  for (let next = at + 2; next < at + length; next++) {
    if (((bytes[next] as number) & 0xc0) !== 0x80) return 0;
  }
  return length;
}
