import type { Log } from "../context.ts";

/** The classes that state keeps. */
const KEPT = new Set<unknown>([
  null,
  ...[Object, Array, Map, Set, Date, Uint8Array, Buffer].map(
    ({ prototype }) => prototype as unknown,
  ),
]);

/** The name of a class that has an instance somewhere in `value`, and that state does not keep. */
function lostClass(value: unknown): string | undefined {
  const found = new Set([value]);
  for (const part of found) {
    if (typeof part !== "object" || part === null) continue;
    const prototype = Object.getPrototypeOf(part) as object | null;
    if (!KEPT.has(prototype)) return prototype?.constructor.name;
    if (part instanceof Uint8Array) continue;
    const inside = part instanceof Map || part instanceof Set ? part : Object.values(part);
    for (const item of inside as Iterable<unknown>) if (typeof item === "object") found.add(item);
  }
  return undefined;
}

export type StateWatch = (stored: unknown, log: Log) => void;

/** Makes a function that warns, once, of state that a restart would change. */
export function watchState(): StateWatch {
  let warned = false;
  return (stored, log) => {
    const name = warned || typeof stored !== "object" ? undefined : lostClass(stored);
    if (name === undefined) return;
    warned = true;
    log.warn(
      `its state holds an instance of the class ${name || "that it defines"}, which will not survive a restart: it comes back as a plain object, without its methods. Store plain objects, lists, Maps, Sets, Dates or bytes.`,
    );
  };
}
