import { randomBytes } from "node:crypto";
import { append } from "../../operator/history/append.ts";
import { NOTHING_SEEN, readEntries } from "../../operator/history/format.ts";
import { historyPage } from "../../operator/portal/pages/history.ts";
import { times, tryTable } from "./table.ts";

const time = "2026-01-01T00:00:00.000Z";
const trial = { run: (attempts) => Promise.resolve(attempts.map((one) => one())), within: "whole" };

function kept(count: number, reason: () => string): string {
  const drafts = times(count, () => ({ time, type: "held", reason: reason() }));
  const { length } = readEntries(append(undefined, { drafts, seen: NOTHING_SEEN }, false).contents);
  return length === count ? "whole" : `${length} are kept`;
}

tryTable("The history", trial, {
  "entries in a namespace": {
    make: (count) => () => kept(count, () => ""),
    past: "# are kept",
    far: 10,
  },
  "`sluice-history`, compressed": {
    make: (size) => () => kept(Math.floor(size / 1000), () => randomBytes(1000).toString("base64")),
    past: "are kept",
    slack: 99_999,
    far: 2,
  },
  "its entries before compression": {
    make: (size) => () => kept(Math.floor(size / 10_000), () => "x".repeat(10_000)),
    past: "are kept",
    slack: 100_000,
    far: 2,
  },
  "entries on a page of the portal": {
    make: (count) => () => {
      const entries = times(count, (sequence) => ({ sequence, time, type: "held" }));
      const { rows, older } = historyPage(entries, undefined);
      return older === 0 ? "whole" : `${rows.length} are shown`;
    },
    past: "# are shown",
  },
});
