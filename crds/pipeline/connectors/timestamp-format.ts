/** The codes of a `timestampFormat`, as in strftime. */
const CODES = "YymbBdHIMSfpzaA%";

/** The codes that read the same part of a time. */
const SAME_PART = ["Yy", "mbB", "d", "HI", "M", "S", "f", "p", "z", "aA"];
const LONGEST_FORMAT = 100;

/** The usual shorthands, and spellings that differ only in how they pad when written. */
const ALIASES: Record<string, string> = { F: "%Y-%m-%d", T: "%H:%M:%S", e: "%d" };

/** Splits a format into its codes, such as `%d`, and the single characters between them. */
export function formatParts(format: string): string[] {
  const plain = format.replace(/%-?(.)/gs, (_all, code: string) => ALIASES[code] ?? `%${code}`);
  return plain.match(/%?./gs) ?? [];
}

export function timestampFormatFlaw(format: string): string | undefined {
  if (format.length > LONGEST_FORMAT) return `is longer than ${LONGEST_FORMAT} characters`;
  const codes = formatParts(format).filter((part) => part.startsWith("%"));
  const unknown = codes.find((code) => code.length < 2 || !CODES.includes(code.slice(1)));
  if (unknown !== undefined) {
    return `has the unknown code ${unknown}: use ${CODES.replace(/./g, "%$& ").trim()}`;
  }
  const among = (letters: string) => codes.filter((code) => letters.includes(code.slice(1)));
  const [first, second] = SAME_PART.map(among).find(({ length }) => length > 1) ?? [];
  if (first && second) {
    return `has both ${first} and ${second} for one part of the time: note that %m is the month, and %M the minute`;
  }
  const has = (letters: string) => among(letters).length > 0;
  if (!has("Yy") || !has("mbB") || !has("d")) {
    return 'needs a year, a month and a day in strftime codes, such as "%d/%m/%Y %H:%M"';
  }
  return has("I") && !has("p") ? "has %I without %p: use %H for a 24-hour clock" : undefined;
}
