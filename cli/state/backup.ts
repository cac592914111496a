import { messageOf } from "../../engine/errors.ts";
import { MANUAL, PART_BYTES } from "../../engine/snapshots/format.ts";
import { briefly, Place } from "../../engine/snapshots/place.ts";
import { writeSnapshot } from "../../engine/snapshots/write.ts";
import { CommandError, EXIT } from "../exit.ts";
import { printable } from "../print/text.ts";
import type { BackupOptions } from "./backup-command.ts";
import { type ReachedStore, withStores } from "./reach.ts";
import { placeAt } from "./snapshot-place.ts";
import { IN_GROUP } from "./store-bytes.ts";

/** The same bytes in pieces of a part's size. Each is valid until the next is asked for. */
async function* inParts(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const part = Buffer.allocUnsafeSlow(PART_BYTES);
  let length = 0;
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length;) {
      const copied = chunk.copy(part, length, at);
      [at, length] = [at + copied, (length + copied) % PART_BYTES];
      if (length === 0) yield part;
    }
  }
  if (length > 0) yield part.subarray(0, length);
}

function onlyOne(target: string, [first, ...others]: readonly ReachedStore[]): ReachedStore {
  if (first && others.length === 0) return first;
  if (!first?.folder) throw new CommandError(`${target}: ${IN_GROUP}`, EXIT.failed);
  const folders = [first, ...others].map(({ label }) => label).join(", ");
  throw new CommandError(`${target} holds several stores. Give one of them: ${printable(folders)}`);
}

export function backup(target: string, options: BackupOptions): Promise<void> {
  const settings = placeAt(options.to);
  return withStores(target, options, async (stores) => {
    const store = onlyOne(target, stores);
    const { signal } = new AbortController();
    using place = new Place(settings, { baseDir: process.cwd(), signal, retry: briefly });
    const { location } = await writeSnapshot(
      place,
      { owner: MANUAL },
      inParts(store.run("backup")),
    ).catch((error: unknown) => {
      const message = `no snapshot of ${store.label} was taken: ${messageOf(error)}`;
      throw new CommandError(printable(message), EXIT.failed);
    });
    process.stdout.write(`${location}\n`);
  });
}
