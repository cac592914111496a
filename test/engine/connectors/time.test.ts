import * as fc from "fast-check";
import { expect, test } from "vitest";
import { timeReader } from "../../../engine/formats/time/index.ts";
import { writeIso } from "../../../engine/formats/time/iso.ts";

function read(raw, settings = {}) {
  const stamp = { timestamp: undefined, nanos: 0 };
  timeReader(settings)(raw, stamp);
  return writeIso(stamp.timestamp, stamp.nanos);
}

const berlin = { timeZone: "Europe/Berlin" };

test.each([
  ["2024-05-01T12:30:15Z", {}, "2024-05-01T12:30:15Z"],
  ["2024-05-01 12:30:15.123456789-05:30", berlin, "2024-05-01T18:00:15.123456789Z"],
  ["2024-05-01t12:30:15,5z", {}, "2024-05-01T12:30:15.500Z"],
  [" 2024/5/1 9:05 ", {}, "2024-05-01T09:05:00Z"],
  ["2024.05.01 12:05 AM", {}, "2024-05-01T00:05:00Z"],
  ["2024-May-01 1:05:00 pm UTC", berlin, "2024-05-01T13:05:00Z"],
  ["2024-05-01 12:00:00 +0200", {}, "2024-05-01T10:00:00Z"],
  ["2024-05-01 12:00:00+02", {}, "2024-05-01T10:00:00Z"],
  ["2024-05-01T12:00+02:00[Europe/Berlin]", {}, "2024-05-01T10:00:00Z"],
  ["2024-05-01T12:30-05", {}, "2024-05-01T17:30:00Z"],
  ["2024-05-01_12-30-05", {}, "2024-05-01T12:30:05Z"],
  ["2024-05-01T24:00:00", {}, "2024-05-02T00:00:00Z"],
  ["20240501T123015Z", {}, "2024-05-01T12:30:15Z"],
  ["20240501", {}, "2024-05-01T00:00:00Z"],
  ["2024-05", {}, "2024-05-01T00:00:00Z"],
  ["0099-01-01T00:00:00Z", {}, "0099-01-01T00:00:00Z"],
  ["2024-05-01", berlin, "2024-04-30T22:00:00Z"],
  ["2024-05-01T00:00:00", { timeZone: "+05:30" }, "2024-04-30T18:30:00Z"],
  [1714566615123, berlin, "2024-05-01T12:30:15.123Z"],
  ["1714566615123", {}, "2024-05-01T12:30:15.123Z"],
  [1714566615.1, { timestampUnit: "s" }, "2024-05-01T12:30:15.100Z"],
  ["1714566615.123456789", { timestampUnit: "s" }, "2024-05-01T12:30:15.123456789Z"],
  [1714566615123456, { timestampUnit: "us" }, "2024-05-01T12:30:15.123456Z"],
  [1714566615123456789n, { timestampUnit: "ns" }, "2024-05-01T12:30:15.123456789Z"],
  [-1, { timestampUnit: "ns" }, "1969-12-31T23:59:59.999999999Z"],
  ["01/05/2024 12:30", { timestampFormat: "%d/%m/%Y %H:%M", ...berlin }, "2024-05-01T10:30:00Z"],
  ["5/1/24 1:30 PM", { timestampFormat: "%m/%d/%y %I:%M %p" }, "2024-05-01T13:30:00Z"],
  [
    "Wed, 01 May 2024 12:30:15 GMT",
    { timestampFormat: "%a, %d %b %Y %T %z" },
    "2024-05-01T12:30:15Z",
  ],
  [20240501, { timestampFormat: "%Y%m%d" }, "2024-05-01T00:00:00Z"],
  ["2024-01-05", { timestampFormat: "%Y-%d-%m" }, "2024-05-01T00:00:00Z"],
])("%s with %j is %s", (raw, settings, expected) => {
  expect(read(raw, settings)).toBe(expected);
});

test.each([
  [
    "01/02/2024 10:30",
    {},
    'never guessed: set timestampFormat to "%d/%m/%Y %H:%M" or "%m/%d/%Y %H:%M"',
  ],
  ["1 May 2024", {}, "set timestampFormat"],
  ["2023-02-29T00:00:00Z", {}, "not a time that the calendar has"],
  ["2024-13-01", {}, "not a time that the calendar has"],
  ["2024-05-01T25:00:00Z", {}, "not a time that the calendar has"],
  ["2024-05-01 12:00 EST", {}, "set timestampFormat"],
  ["1.5.2024", { timestampFormat: "%d/%m/%Y" }, 'does not match the timestampFormat "%d/%m/%Y"'],
  [1714566615123456, {}, "set timestampUnit"],
  [null, {}, "is empty"],
  [true, {}, "not a time"],
])("%s with %j is refused", (raw, settings, message) => {
  expect(() => read(raw, settings)).toThrow(message);
});

test("the fast and the general way agree with Temporal on any instant", async () => {
  const nanos = fc.bigInt({ min: -(10n ** 19n), max: 10n ** 20n });
  const property = fc.property(
    nanos,
    fc.constantFrom("UTC", "+05:45", "-03:00"),
    (count, timeZone) => {
      const instant = new Temporal.Instant(count);
      const text = instant.toString({ timeZone });
      for (const raw of [text, text.replace(/-(\d\d)-/, "/$1/")]) {
        expect(Temporal.Instant.from(read(raw)).equals(instant)).toBe(true);
      }
    },
  );
  await fc.assert(property, { seed: 1 });
});

test.each([
  ["Europe/Berlin", "2024-03-30"],
  ["Europe/Berlin", "2024-10-26"],
  ["America/Los_Angeles", "2024-11-02"],
  ["Australia/Lord_Howe", "2024-04-06"],
  ["Pacific/Apia", "2011-12-29"],
])("wall-clock times in %s agree with Temporal as the clocks change after %s", (timeZone, day) => {
  for (let minutes = 0; minutes < 72 * 60; minutes += 45) {
    const wall = Temporal.PlainDateTime.from(day).add({ minutes });
    const expected = wall.toZonedDateTime(timeZone).toInstant().toString();
    expect(read(wall.toString(), { timeZone })).toBe(expected);
  }
});
