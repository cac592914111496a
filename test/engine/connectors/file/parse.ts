// Runs a format on bytes in memory, which is quick enough for thousands of cases.
import { loadFormat } from "../../../../engine/connectors/file/formats.ts";

/**
 * Reads all of `bytes` as a Job would. After every `room` items, it starts afresh from the stored
 * cursor. `items` has `{place, value}` or `{place, cause}` for each.
 */
export async function parse(format, content: string | Buffer, options = {}, room = Infinity) {
  const bytes = Buffer.from(content);
  const reading = {
    storage: { read: async (_name, start, length) => bytes.subarray(start, start + length) },
    file: { name: "", size: bytes.length, modified: 0 },
    final: true,
    options,
    state: new Map(),
    warn: () => undefined,
  };
  const items = [];
  const codec = await loadFormat(format);
  for (let cursor, why = "refused"; why === "refused";) {
    const full = items.length + room;
    const take = (item) => items.length < full && items.push(item) > 0;
    const reader = await codec.open(reading, cursor && JSON.parse(JSON.stringify(cursor)));
    ({ cursor, why } = await reader.take({
      add: (value, place) => take({ place, value }),
      reject: (_raw, place, cause) => take({ place, cause }),
    }));
    reader.close();
    if (why === "waiting") throw new Error("A Job was left waiting");
  }
  return {
    items,
    values: items.filter((item) => "value" in item).map(({ value }) => value),
    causes: items.filter((item) => "cause" in item).map(({ cause }) => cause),
  };
}
