import { parseStorePath, type StoreSettings } from "../../crds/pipeline/connectors/object-store.ts";
import { cloudCall } from "../../engine/cloud/call.ts";
import { azureBucket } from "../../engine/connectors/file/storage/azure.ts";
import { s3Bucket } from "../../engine/connectors/file/storage/s3.ts";
import { type Backend, lost } from "./backend.ts";

/** Part of the stored format: content is read back in parts of this size. */
const PART_SIZE = 8 * 2 ** 20;

/** Cuts chunks into parts. Each part reuses the memory of the one before it. */
async function* partsOf(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  const part = Buffer.allocUnsafe(PART_SIZE);
  let filled = 0;
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length;) {
      const copied = chunk.copy(part, filled, at);
      at += copied;
      filled = (filled + copied) % PART_SIZE;
      if (filled === 0) yield part;
    }
  }
  if (filled > 0) yield part.subarray(0, filled);
}

/** Content in S3 or Azure Blob, as the objects `NAME`, `NAME.1`, `NAME.2` and so on. */
export async function bucketBackend({ path, s3 = {}, azure }: StoreSettings): Promise<Backend> {
  const { bucket: bucketName = "", key = "" } = parseStorePath(path) ?? {};
  const bucket = await (azure ? azureBucket(bucketName, azure) : s3Bucket(bucketName, s3));
  const folder = key === "" || key.endsWith("/") ? key : `${key}/`;
  const keyOf = (name: string, part = 0) => folder + (part === 0 ? name : `${name}.${part}`);
  const call = <Result>(verb: string, request: (signal: AbortSignal) => Promise<Result>) =>
    cloudCall({ action: `${verb} content in ${path}`, diagnose: bucket.diagnose }, request);

  return {
    async write(name, chunks) {
      let index = 0;
      for await (const part of partsOf(chunks)) {
        await call("write", (signal) => bucket.put(keyOf(name, index++), part, signal));
      }
    },
    async *read(name, size) {
      for (let index = 0; index * PART_SIZE < size; index++) {
        const [part, length] = [keyOf(name, index), Math.min(PART_SIZE, size - index * PART_SIZE)];
        const slice = await call("read", (signal) => bucket.get(part, 0, length, signal));
        if (slice?.bytes.length !== length) throw lost(`${bucketName}/${part}`);
        yield slice.bytes;
      }
    },
    async remove(name) {
      let token: string | undefined;
      do {
        const query = { prefix: keyOf(name), token };
        const page = await call("list", (signal) => bucket.list(query, signal));
        for (const object of page.objects) {
          await call("remove", (signal) => bucket.delete(object.name, signal));
        }
        token = page.next;
      } while (token !== undefined);
    },
    close: () => bucket.close?.(),
  };
}
