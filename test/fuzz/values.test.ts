import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { conditionOf } from "../../cli/import/downsample/filters.ts";
import { plainValue } from "../../cli/manifests/scalars.ts";
import { formatDuration, parseDuration } from "../../validation/duration.ts";
import { formatImage, parseImage, repositoryOf } from "../../crds/image.ts";
import { parseQuantity, volumeSize } from "../../crds/stream-deployment/quantity.ts";
import { findDate } from "../../filters/date.ts";
import { compareVersions, parseVersion } from "../../filters/version.ts";
import { judged } from "../filters/environment.ts";
import { runs, stretched, texts } from "./inputs.ts";

const DIGEST = `sha256:${"ab".repeat(32)}`;

/** Checks `holds` on mutations of `valid`. It returns whether the text was accepted. */
async function fuzz(valid: string[], holds: (text: string) => boolean) {
  const outcomes = new Set<boolean>();
  await fc.assert(
    fc.property(texts(...valid), (text) => void outcomes.add(holds(text))),
    runs(2000),
  );
  expect(outcomes).toEqual(new Set([true, false]));
}

test("an image reference is written back as it was, and its repository is one too", () =>
  fuzz(["redis", "a/b_c:1.0", `example.com:5000/a-b/c:v1@${DIGEST}`, "[::1]:80/a"], (text) => {
    const image = parseImage(text);
    if (!image) return false;
    expect(formatImage(image)).toBe(text);
    expect(text).toMatch(/^[\w.:/@+[\]-]+$/);
    const repository = repositoryOf(image);
    // Without its dot or port, a host such as "example." would read as a user of Docker Hub.
    if (/^[^/]*[.:]/.test(repository))
      expect(repositoryOf(parseImage(repository))).toBe(repository);
    return true;
  }));

test("a version has the numbers that it starts with, and equals its plainest spelling", () =>
  fuzz(["1.2.3", "v01.20.3.4-rc.01+b", "1.31.4-gke.800", "7_beta2"], (text) => {
    const version = parseVersion(text);
    if (!version) return false;
    const written = /[\d.]+/.exec(text)[0].split(".");
    expect(version.numbers).toEqual(written.map((digits) => String(BigInt(digits))));
    const pre = version.pre.length > 0 ? `-${version.pre.join(".")}` : "";
    expect(compareVersions(version, parseVersion(`v${version.numbers.join(".")}${pre}`))).toBe(0);
    return true;
  }));

test("a date is the first one that Temporal knows", () =>
  fuzz(["20240229", "a-2023-11-30.1", "1999.12.31_202301011259", "20231110235959"], (text) => {
    const written = /(?<!\d)(?=(19\d\d|2\d{3})([-.]?)(\d\d)\2(\d\d)(\d*))/g;
    const real = [...text.matchAll(written)].flatMap(([, year, separator, month, day, time]) => {
      if (time && (separator || !/^(\d\d){2,3}$/.test(time) || time.slice(4) === "60")) return [];
      try {
        return [Temporal.PlainDate.from(`${year}${month}${day}T${time || "00"}`).toString()];
      } catch {
        return [];
      }
    });
    expect(findDate(text)).toBe(real[0]);
    return real.length > 0;
  }));

describe("a duration", () => {
  test("is the sum of its parts, as Temporal counts them", () =>
    fuzz(["10ms", "1h30m", "7d0s", "999999999d"], (text) => {
      const value = parseDuration(text);
      if (value === undefined) return false;
      const units = { d: "days", h: "hours", m: "minutes", s: "seconds", ms: "milliseconds" };
      const parts = text
        .split(/(?<=\D)(?=\d)/)
        .map((part) =>
          Temporal.Duration.from({ [units[part.replace(/\d+/, "")]]: parseInt(part) }),
        );
      expect(value).toBe(parts.reduce((sum, part) => sum + part.total("milliseconds"), 0));
      return true;
    }));

  test("is read back from how it is written", () =>
    fc.assert(
      fc.property(fc.maxSafeNat(), (value) => parseDuration(formatDuration(value)) === value),
      runs(2000),
    ));
});

test("a quantity is its number times its unit", () =>
  fuzz(["250m", "1.5Gi", "2", "1e3", ".5E", "10k"], (text) => {
    const value = parseQuantity(text);
    if (volumeSize.safeParse(text).success) expect(value).toBeGreaterThan(0);
    if (Number.isNaN(value)) return false;
    const [, number, prefix, binary] = /^(.*?)([a-z]?)(i?)$/i.exec(text);
    const power = binary
      ? " KMGTPE".indexOf(prefix)
      : prefix
        ? "num kMGTPE".indexOf(prefix) - 3
        : 0;
    const wanted = Number(number) * (binary ? 1024 : 1000) ** power;
    expect(Math.abs(value - wanted)).toBeLessThanOrEqual(wanted * 1e-12);
    return true;
  }));

test("a Flux predicate gives a condition whose quotes and brackets all close", () =>
  fuzz([String.raw`(r.a == "it's \"x\"" and r["b c"] !~ /a\/b/) or r.d != ""`], (text) => {
    const condition = conditionOf(text);
    if (condition === undefined) return false;
    const comparison = /"(\\.|[^"\\])*"::tag (!?= '(\\.|[^'\\])*'|[=!]~ \/(\\.|[^/\\])+\/)/gs;
    const skeleton = condition.replace(comparison, "x");
    expect(skeleton).toMatch(/^\(*x\)*( (AND|OR) \(*x\)*)*$/);
    expect(skeleton.split("(").length).toBe(skeleton.split(")").length);
    return true;
  }));

describe("a time window", () => {
  const QUARTER = 900_000;
  /** Days before which the clocks change, in one of the zones. */
  const changes = [
    "2026-03-07",
    "2026-03-28",
    "2026-04-03",
    "2026-10-02",
    "2026-10-24",
    "2026-10-31",
  ];
  const moment = fc
    .tuple(fc.constantFrom(...changes), fc.nat(3 * 96), fc.constantFrom(0, 1, 60_000, QUARTER - 1))
    .map(([day, quarters, rest]) => Date.parse(day) + quarters * QUARTER + rest);
  const zone = fc.constantFrom(
    "UTC",
    "Europe/Berlin",
    "America/New_York",
    "Australia/Lord_Howe",
    "Asia/Kathmandu",
  );

  /** A time that comes twice counts the first time, and one that is skipped when the clocks jump. */
  function firstAt(local: Temporal.PlainDateTime, timeZone: string): number {
    const time = local.toZonedDateTime(timeZone, { disambiguation: "earlier" });
    const skipped = !time.toPlainDateTime().equals(local);
    return (skipped ? time.getTimeZoneTransition("next") : time).epochMilliseconds;
  }

  test("is open from its local time, as Temporal places that, for its duration", () =>
    fc.assert(
      fc.property(
        moment,
        zone,
        fc.oneof(fc.nat(3), fc.nat(23)),
        fc.constantFrom(0, 15, 30),
        fc.integer({ min: 1, max: 60 }),
        (now, timeZone, hour, minute, quarters) => {
          const today = Temporal.Instant.fromEpochMilliseconds(now)
            .toZonedDateTimeISO(timeZone)
            .toPlainDate();
          const opening = [-1, 0, 1, 2]
            .map((days) => firstAt(today.add({ days }).toPlainDateTime({ hour, minute }), timeZone))
            .find((start) => start + quarters * QUARTER > now);
          const rule = {
            type: "window",
            schedule: `${minute} ${hour} * * *`,
            duration: `${quarters * 15}m`,
            timeZone,
          };
          const { wakeAt, services } = judged({ a: "a:1" }, { a: [rule] }, { now: new Date(now) });
          expect([services.get("a").verdict, wakeAt]).toEqual(
            opening <= now ? ["accepted", undefined] : ["rejected", new Date(opening)],
          );
        },
      ),
      runs(150),
    ));
});

test.each([
  ["a.io:5/b-c__d:e@f:0", parseImage, undefined],
  ["v01.0-rc0.00a+b", parseVersion, undefined],
  ["2023-11-30", findDate, undefined],
  ["1h3ms", parseDuration, undefined],
  ["0.15e3", parseQuantity, NaN],
  ['( r["a\\""] =~ /b\\// ) or r.c=="$d"', conditionOf, undefined],
])("stretching %s takes its parser no more than linear time", (valid, parse, refusal) => {
  expect([...stretched(valid)].map((text) => parse(text))).toContainEqual(refusal);
});

test("stretching a number takes the manifest reader no more than linear time", () => {
  for (const text of ["-0x1_f", ".1_0e5", "01.0"].flatMap((valid) => [...stretched(valid)])) {
    expect(plainValue(`${text}!`) === `${text}!`).toBe(true);
  }
});
