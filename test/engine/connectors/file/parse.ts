// Runs a format on bytes in memory, which is quick enough for thousands of cases.
import { loadFormat } from "../../../../engine/formats/index.ts";

/**
 * Reads all of `content` as a Job would, after a Service has followed it through `sizes`. After
 * every `room` items, it starts afresh from the stored cursor. `items` has `{place, value}` or
 * `{place, cause}` for each.
 */
export async function parse(format, content, options = {}, { room = Infinity, sizes = [] } = {}) {
  const bytes = Buffer.from(content);
  const storage = { read: async (_name, start, length) => bytes.subarray(start, start + length) };
  const shared = { storage, options, state: new Map(), warn: () => undefined };
  const codec = await loadFormat(format);
  const items = [];
  let cursor;

  async function read(size, final) {
    const reading = { ...shared, file: { name: "", size, modified: 0 }, final };
    const full = items.length + room;
    const take = (item) => items.length < full && items.push(item) > 0;
    const reader = await codec.open(reading, cursor);
    if (!reader) throw new Error("The file was taken for another");
    const stop = await reader.take({
      add: (value, place) => take({ place, value }),
      reject: (_raw, place, cause) => take({ place, cause }),
    });
    reader.close();
    cursor = stop.cursor && JSON.parse(JSON.stringify(stop.cursor));
    return stop.why === "refused" ? read(size, final) : stop.why;
  }

  for (const size of sizes) await read(size, false);
  if ((await read(bytes.length, true)) === "waiting") throw new Error("A Job was left waiting");
  return {
    items,
    values: items.filter((item) => "value" in item).map(({ value }) => value),
    causes: items.filter((item) => "cause" in item).map(({ cause }) => cause),
  };
}
