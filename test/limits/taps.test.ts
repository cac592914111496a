import { fedEngine, tapOn } from "../engine/monitor/fed.ts";
import { sluice } from "../support/sluice.ts";
import { times, tryTable } from "./table.ts";

/** Each input is a function that tries a tap, and says what came of it. */
const trial = {
  run: (attempts) => Promise.all(attempts.map((attempt) => attempt().catch(String))),
  within: "whole",
};

tryTable("Taps", trial, {
  "characters that are shown of a record": {
    make: (length) => async () => {
      const { engine, feed } = fedEngine();
      const { rest } = await tapOn(engine);
      await feed([{ value: "x".repeat(length) }]);
      const [{ cut, value }] = (await rest()).records;
      return cut ? `cut at ${value.indexOf("…") - 1}` : "whole";
    },
    past: "cut at #",
  },
  "levels that are shown of a record": {
    make: (depth) => async () => {
      const { engine, feed } = fedEngine();
      const { rest } = await tapOn(engine);
      await feed([{ value: times(depth, Number).reduce((inner) => [inner], 1) }]);
      const [{ cut, value }] = (await rest()).records;
      return cut ? `cut at ${value.indexOf('"…"')}` : "whole";
    },
    past: "cut at #",
  },
  "characters in `--where`": {
    make: (length) => async () => {
      const where = `key == '${"x".repeat(length - 9)}'`;
      return (await sluice(["tail", "rooms", "--state-dir", "none", "--where", where])).stderr;
    },
    within: "nothing runs",
    past: "over # characters",
    far: 20,
  },
  "items that `--where` visits or makes for one record": {
    make: (items) => async () => {
      const { engine, feed } = fedEngine();
      const { rest } = await tapOn(engine, { where: "value.all(item, item == 0)" });
      await feed([{ value: Array(items).fill(0) }]);
      return (await rest()).counts.cause ?? "whole";
    },
    past: "over # steps",
    slack: 10,
    far: 10,
  },
  "open taps of one engine": {
    make: (taps) => async () => {
      const { engine } = fedEngine();
      await Promise.all(times(taps, () => tapOn(engine)));
      return "whole";
    },
    past: "# taps are open already",
  },
});
