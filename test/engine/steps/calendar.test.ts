import * as fc from "fast-check";
import { expect, test } from "vitest";
import { gridFor } from "../../../engine/steps/windows/grid.ts";
import { Driver, fromSpec, row, values } from "./driver.ts";

const HOUR = 3_600_000;
const iso = (time) => new Date(time).toISOString().replace(":00.000", "");

/** The windows, as `start/hours`, of one record in each half hour from `from` on. */
async function windows(settings, from, hours) {
  const window = { type: "tumbling", ...settings, aggregates: { halves: { fn: "count" } } };
  const driver = await new Driver().start(await fromSpec({ window }));
  const times = Array.from(
    { length: hours * 2 },
    (_, half) => Date.parse(from) + (half * HOUR) / 2,
  );
  const results = [
    ...(await driver.feed(times.map((time) => row("k", time)))),
    ...(await driver.drain()),
  ];
  for (const { start, end, halves } of values(results)) {
    expect(halves).toBe(times.filter((time) => time >= start && time < end).length);
  }
  return values(results).map(({ start, end }) => `${iso(start)}/${(end - start) / HOUR}`);
}

const berlin = { timeZone: "Europe/Berlin" };

test.each([
  [
    "a day of 23 hours",
    { size: "1d", ...berlin },
    "2026-03-28T23:00Z",
    25,
    ["2026-03-28T23:00Z/23", "2026-03-29T22:00Z/24"],
  ],
  [
    "a day of 25 hours",
    { size: "1d", ...berlin },
    "2026-10-24T22:00Z",
    26,
    ["2026-10-24T22:00Z/25", "2026-10-25T23:00Z/24"],
  ],
  [
    "the hour that repeats",
    { size: "1h", ...berlin },
    "2026-10-25T00:00Z",
    2,
    ["2026-10-25T00:00Z/1", "2026-10-25T01:00Z/1"],
  ],
  [
    "shifts by the wall clock",
    { size: "8h", offset: "6h", ...berlin },
    "2026-03-28T21:00Z",
    8,
    ["2026-03-28T21:00Z/7", "2026-03-29T04:00Z/8"],
  ],
  [
    "a start that the clocks skip",
    { size: "1d", offset: "2h30m", ...berlin },
    "2026-03-29T00:00Z",
    2,
    ["2026-03-28T01:30Z/23.5", "2026-03-29T01:00Z/23.5"],
  ],
  [
    "hours in a half-hour zone",
    { size: "1h", timeZone: "Asia/Kolkata" },
    "2026-01-01T00:30Z",
    1,
    ["2026-01-01T00:30Z/1"],
  ],
  [
    "weeks from Monday",
    { size: "7d", offset: "4d" },
    "2026-01-07T00:00Z",
    1,
    ["2026-01-05T00:00Z/168"],
  ],
  [
    "a leap February",
    { size: "1mo" },
    "2028-02-29T23:00Z",
    2,
    ["2028-02-01T00:00Z/696", "2028-03-01T00:00Z/744"],
  ],
  ["a quarter before 1970", { size: "3mo" }, "1969-11-11T00:00Z", 1, ["1969-10-01T00:00Z/2208"]],
  [
    "hopping days",
    { type: "hopping", size: "2d", step: "1d", ...berlin },
    "2026-03-29T12:00Z",
    1,
    ["2026-03-27T23:00Z/47", "2026-03-28T23:00Z/47"],
  ],
  [
    "the day that Samoa left out",
    { size: "1d", timeZone: "Pacific/Apia" },
    "2011-12-30T09:00Z",
    2,
    ["2011-12-29T10:00Z/24", "2011-12-30T10:00Z/24"],
  ],
])("%s", async (_, settings, from, hours, expected) => {
  expect(await windows(settings, from, hours)).toEqual(expected);
});

test.each(["America/Havana", "America/Sao_Paulo", "Australia/Lord_Howe", "Africa/Casablanca"])(
  "days and months in %s are those of Temporal",
  async (timeZone) => {
    const [days, months] = ["1d", "1mo"].map((size) =>
      gridFor({ type: "tumbling", size, timeZone }),
    );
    const bounds = (grid, time) => [grid.start(grid.indexAt(time)), grid.end(grid.indexAt(time))];
    const midnight = (date) => date.toZonedDateTime(timeZone).epochMilliseconds;
    const zoned = (time) =>
      Temporal.Instant.fromEpochMilliseconds(time).toZonedDateTimeISO(timeZone);
    const property = fc.property(
      fc.integer({ min: 2005, max: 2017 }),
      fc.constantFrom(0, 6),
      fc.integer({ min: -60, max: 60 }),
      (year, month, halves) => {
        const change = zoned(Date.UTC(year, month)).getTimeZoneTransition("next");
        const time = change.epochMilliseconds + (halves * HOUR) / 2;
        const day = zoned(time).toPlainDate();
        const first = day.with({ day: 1 });
        expect(bounds(days, time)).toEqual([day, day.add({ days: 1 })].map(midnight));
        expect(bounds(months, time)).toEqual([first, first.add({ months: 1 })].map(midnight));
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 60 });
  },
);
