import * as fc from "fast-check";
import { expect, test } from "vitest";
import { timestampFormatFlaw } from "../../../crds/pipeline/connectors/timestamp-format.ts";
import { causeOf } from "../../../engine/formats/bad-record.ts";
import { isoByteReader, timeReader } from "../../../engine/formats/time/index.ts";
import { readIso } from "../../../engine/formats/time/iso.ts";
import { mutatedText, runs } from "./mutations.ts";

/** Nanoseconds since 1970, or undefined if it is refused. Any other failure is thrown. */
function read(raw, settings = {}) {
  const stamp = { timestamp: undefined, nanos: 0 };
  try {
    timeReader(settings)(raw, stamp);
  } catch (error) {
    expect(causeOf(error)).toMatch(/^the timestamp /);
    return undefined;
  }
  expect(stamp.nanos >= 0 && stamp.nanos < 1e6).toBe(true);
  expect(new Date(stamp.timestamp).getTime()).not.toBeNaN();
  return BigInt(stamp.timestamp) * 1_000_000n + BigInt(stamp.nanos);
}

const TOKENS = [..."0123456789-+:./,TZ ", "60", "24", "-05", "+0530", "PM", "UTC", "e9"];
const ISO = ["2024-02-29T23:59:59.123456789+05:30", "2024-05-01T12:30-05", "20240501T123015Z"];
const OTHERS = ["2024/5/1 9:05 PM", "1 May 2024", "01/02/24 10:30", "-1714566615.123", "2024-05"];

test("any value is a time or is refused", async () => {
  const raw = fc.oneof(mutatedText([...ISO, ...OTHERS], TOKENS), fc.anything({ withBigInt: true }));
  const settings = fc.record(
    {
      timestampUnit: fc.constantFrom("s", "ms", "us", "ns"),
      timeZone: fc.constantFrom("Europe/Berlin", "-03:30"),
    },
    { requiredKeys: [] },
  );
  await fc.assert(
    fc.property(raw, settings, (value, given) => void read(value, given)),
    runs(1000),
  );
});

test("damaged ISO 8601 that Temporal reads too is the same instant", async () => {
  const property = fc.property(mutatedText(ISO, TOKENS), (text) => {
    const ours = read(text);
    let theirs;
    try {
      theirs = Temporal.Instant.from(text).epochNanoseconds;
    } catch {
      return;
    }
    // Temporal holds a leap second back. After an hour alone, -05 is a minute, as in file names.
    if (ours !== undefined && !/60|[T ]\d\d-/i.test(text)) expect(ours).toBe(theirs);
  });
  await fc.assert(property, runs(3000));
});

test("ISO 8601 is the same time from bytes as from text", async () => {
  const written = fc
    .tuple(
      fc.date({ min: new Date("0000-01-01"), max: new Date("9999-12-31"), noInvalidDate: true }),
      fc.stringMatching(/^(\.\d{1,10})?(Z|[+-][012]\d:[0-6]\d)?$/),
    )
    .map(([date, rest]) => date.toISOString().slice(0, 19) + rest);
  const damaged = mutatedText([ISO[0], "2023-02-28 00:00:00", "1969-12-31T23:59:59.5Z"], TOKENS);
  const settings = fc.constantFrom({}, { timeZone: "Europe/Berlin" }, { timestampUnit: "s" });
  // What follows the text must not be taken for a part of it.
  const next = fc.constantFrom("", "0", "Z", ".1", "+01:00");
  const property = fc.property(fc.oneof(written, damaged), settings, next, (text, given, after) => {
    const bytes = Buffer.from(`1${text}${after}`);
    const stamp = { timestamp: undefined, nanos: 0 };
    const taken = isoByteReader(given)(bytes, 1, bytes.length - after.length, stamp);
    expect(taken).toBe(Number.isFinite(readIso(text)?.wall));
    if (!taken) return;
    expect(BigInt(stamp.timestamp) * 1_000_000n + BigInt(stamp.nanos)).toBe(read(text, given));
  });
  await fc.assert(property, runs(2000));
});

test("any timestampFormat is refused, or reads and refuses texts", async () => {
  const formats = ["%d/%m/%Y %H:%M:%S.%f %z", "%a, %e %b %y %I:%M %p", "%F %T"];
  const codes = [..."YymbBdHIMSfpzaAFT%-"].map((code) => `%${code}`);
  const property = fc.property(
    mutatedText(formats, [...codes, ..."%([\\*\t\n😀"]),
    mutatedText(["01/05/2024 12:30:15.5 +02:00", "Wed, 1 May 24 1:30 PM"], TOKENS),
    (timestampFormat, text) => {
      if (timestampFormatFlaw(timestampFormat) === undefined) read(text, { timestampFormat });
    },
  );
  await fc.assert(property, runs(1000));
});

test.each([
  ["%d/%m/%Y %H:%m", "has both %m and %m"],
  [`%F${"%a".repeat(30)}`, "has both %a and %a"],
  [`%F${"x".repeat(1e6)}`, "is longer than 100 characters"],
])("timestampFormat %# is refused", (format, flaw) => {
  expect(timestampFormatFlaw(format)).toContain(flaw);
});

test("white space in a format is not tried in every way that it might be shared out", () => {
  const timestampFormat = `%F${" \t".repeat(30)}%H`;
  expect(read(`2024-05-01${"\t".repeat(85)}x`, { timestampFormat })).toBeUndefined();
});

test("a time comes back from any order of its parts", async () => {
  const date = fc.date({
    min: new Date("1000-01-01"),
    max: new Date("9999-12-31"),
    noInvalidDate: true,
  });
  const order = fc.shuffledSubarray([..."YmdHMSf"], { minLength: 7 });
  const property = fc.property(date, order, fc.constantFrom(..."/.( \\|T"), (time, codes, mark) => {
    const parts = time.toISOString().split(/\D/);
    const text = codes.map((code) => parts["YmdHMSf".indexOf(code)]).join(mark);
    const timestampFormat = codes.map((code) => `%${code}`).join(mark);
    expect(read(text, { timestampFormat })).toBe(BigInt(time.getTime()) * 1_000_000n);
  });
  await fc.assert(property, runs(300));
});
