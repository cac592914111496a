// What every sink promises. To join, call `crashSuite` from the connector's own test file.
import { describe, expect, test } from "vitest";
import type { Awaitable } from "../../../engine/context.ts";
import { memorySource } from "../../../engine/connectors/memory.ts";
import type { Sink } from "../../../engine/sink.ts";
import { scratch } from "../../support/scratch.ts";
import { CRASH, crashAt, readAll, readings } from "./drive.ts";

export interface SinkUnderTest {
  /** Makes the sink afresh, as a new process would. */
  sink(): Awaitable<Sink>;
  /** The values that a reader of the destination finds there, in any order. */
  stored(): Awaitable<unknown[]>;
}

const SIZE = 5;
const input = readings(4 * SIZE);
const values = input.map(({ value }) => value);
const byId = (found) => found.toSorted((a, b) => a.id - b.id);

/** `prepare` makes a new, empty destination for each test. */
export function crashSuite(
  name: string,
  guarantee: "exactly once" | "at least once",
  prepare: () => Awaitable<SinkUnderTest>,
): void {
  const run = (sinks, stateDir, records = input) =>
    readAll(memorySource(records), { stateDir, sinks, batch: { maxRecords: SIZE } });

  async function expectWhole(subject: SinkUnderTest) {
    const stored = await subject.stored();
    const once = [...new Map(stored.map((value) => [value.id, value])).values()];
    expect(byId(guarantee === "exactly once" ? stored : once)).toEqual(values);
  }

  describe(`${name} writes ${guarantee}`, () => {
    test("an undisturbed run stores each record once", async () => {
      const subject = await prepare();
      await run({ sink: await subject.sink() }, scratch());
      expect(byId(await subject.stored())).toEqual(values);
    });

    test.each(["before", "after"])("with two crashes %s the write of each batch", async (when) => {
      const [subject, stateDir] = [await prepare(), scratch()];
      for (const batch of [1, 1, 2, 2, 3, 3, 4, 4]) {
        const [sink, crash] = [await subject.sink(), crashAt((number) => number === batch)];
        const sinks = when === "before" ? { crash, sink } : { sink, crash };
        await expect(run(sinks, stateDir)).rejects.toThrow(CRASH);
      }
      await run({ sink: await subject.sink() }, stateDir);
      await expectWhole(subject);
    });

    test("what was committed before a crash is there without another run", async () => {
      const subject = await prepare();
      const sinks = { crash: crashAt((number) => number === 3), sink: await subject.sink() };
      await expect(run(sinks, scratch())).rejects.toThrow(CRASH);
      expect(byId(await subject.stored())).toEqual(values.slice(0, 2 * SIZE));
    });

    test("a new state folder does not pass for a replay of the old one", async () => {
      const subject = await prepare();
      await run({ sink: await subject.sink() }, scratch(), input.slice(0, 2 * SIZE));
      await run({ sink: await subject.sink() }, scratch(), input.slice(2 * SIZE));
      expect(byId(await subject.stored())).toEqual(values);
    });
  });
}
