import { expect, test } from "vitest";
import { capped } from "./cap.ts";

test.each([
  ["heap", "for (const all = []; ; ) all.push([all])", { heap: 16 }, "heap out of memory"],
  ["memory", "Buffer.alloc(2 ** 27, 1)", {}, "peak of memory"],
  ["time", "for (;;);", { seconds: 1 }, "CPU time"],
  ["stack trace", "null.x", {}, "not to match"],
])("a process fails for its %s", async (_, code, lower, message) => {
  const cap = { heap: 64, memory: 128, seconds: 60, ...lower };
  await expect(capped(["-e", code], undefined, cap)).rejects.toThrow(message);
});
