import { createReadStream, createWriteStream } from "node:fs";
import { mkdir, open, rm, stat } from "node:fs/promises";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { type Backend, lost } from "./backend.ts";

/** A new file outlasts a power cut only once its folder is synced. */
async function syncFolder(folder: string): Promise<void> {
  const handle = await open(folder);
  await handle.sync().finally(() => handle.close());
}

/** One file for each content, in the folder `content` of the state folder. */
export async function volumeBackend(stateDir: string): Promise<Backend> {
  const folder = join(stateDir, "content");
  await mkdir(folder, { recursive: true });
  await syncFolder(stateDir);
  return {
    async write(name, chunks) {
      await pipeline(chunks, createWriteStream(join(folder, name), { flush: true }));
      await syncFolder(folder);
    },
    async *read(name, size) {
      const path = join(folder, name);
      const found = await stat(path).catch(() => undefined);
      if (found?.size !== size) throw lost(path);
      yield* createReadStream(path);
    },
    remove: (name) => rm(join(folder, name), { force: true }),
  };
}
