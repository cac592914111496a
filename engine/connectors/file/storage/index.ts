import { resolve } from "node:path";
import {
  parseStorePath,
  type StoreSettings,
} from "../../../../crds/pipeline/connectors/object-store.ts";
import { LocalStorage } from "./local.ts";
import { ObjectStorage } from "./objects.ts";
import type { Storage } from "./storage.ts";

/** The storage that checked settings point to. `signal` ends its waits for a server. */
export async function storageAt(
  { path, s3 = {}, azure }: StoreSettings,
  baseDir: string,
  signal: AbortSignal,
): Promise<Storage> {
  const place = parseStorePath(path);
  if (!place) return new LocalStorage(path, baseDir);
  const bucket = azure
    ? await (await import("./azure.ts")).azureBucket(place.bucket, azure)
    : await (await import("./s3.ts")).s3Bucket(place.bucket, s3);
  return new ObjectStorage(bucket, { path, key: place.key }, signal);
}

/** The settings with a path that means the same in any folder. */
export function located<Settings extends StoreSettings>(
  settings: Settings,
  baseDir: string,
): Settings {
  const { path } = settings;
  return parseStorePath(path) ? settings : { ...settings, path: resolve(baseDir, path) };
}
