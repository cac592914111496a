import { buffer } from "node:stream/consumers";
import type { RestError } from "@azure/storage-blob";
import type { AzureSettings } from "../../../../crds/pipeline/connectors/object-store.ts";
import { PipelineError } from "../../../errors.ts";
import { type Diagnosis, passingAnswer, summaryOf } from "../../../cloud/call.ts";
import { loadOptional } from "../../../cloud/optional.ts";
import { type Bucket, rangeOf, type StoredObject, tagOf } from "./bucket.ts";

/** The SDK would wait for many seconds in silence. Longer outages are the engine's to report. */
const OPTIONS = { retryOptions: { maxTries: 3, retryDelayInMs: 100, maxRetryDelayInMs: 1000 } };

const ROLES =
  "A source needs the role Storage Blob Data Reader, and a sink Storage Blob Data Contributor";

const REFUSALS = new Map<string | undefined, Pick<Diagnosis, "kind" | "cure">>([
  ["ContainerNotFound", { kind: "missing", cure: "Create it, or correct the path" }],
  ["AuthorizationPermissionMismatch", { kind: "denied", cure: ROLES }],
  ["AuthorizationResourceTypeMismatch", { kind: "denied", cure: "Widen the SAS" }],
  ["AuthorizationFailure", { kind: "refused", cure: "Check the credentials and the firewall" }],
  ["AuthenticationFailed", { kind: "refused", cure: "Correct or renew the credentials" }],
  ["BlobArchived", { kind: "refused", cure: "Rehydrate it, or keep it out with pattern" }],
]);

export async function azureBucket(name: string, settings: AzureSettings): Promise<Bucket> {
  const container = (await connect(settings)).getContainerClient(name);
  return {
    async list({ prefix, token, most }, abortSignal) {
      const pages = container
        .listBlobsFlat({ prefix, abortSignal })
        .byPage({ continuationToken: token, maxPageSize: most });
      const page = await pages.next();
      if (page.done) return { objects: [], next: undefined };
      const { segment, continuationToken } = page.value;
      return {
        objects: segment.blobItems.map(({ name, properties }) =>
          objectOf(name, properties.contentLength ?? 0, properties),
        ),
        next: continuationToken === "" ? undefined : continuationToken,
      };
    },
    async get(key, from, length, abortSignal) {
      const answer = await container
        .getBlobClient(key)
        .download(from, length, { abortSignal })
        .catch((error: unknown) => {
          if (![404, 416].includes((error as RestError).statusCode ?? 0)) throw error;
        });
      if (!answer?.readableStreamBody) return undefined;
      const bytes = await buffer(answer.readableStreamBody);
      const { start, size } = rangeOf(answer.contentRange, bytes);
      return { object: objectOf(key, size, answer), start, bytes };
    },
    async put(key, bytes, abortSignal) {
      await container.getBlockBlobClient(key).upload(bytes, bytes.length, { abortSignal });
    },
    async delete(key, abortSignal) {
      await container.getBlobClient(key).deleteIfExists({ abortSignal });
    },
    diagnose,
  };
}

async function connect({ account = "", endpoint, connectionString }: AzureSettings) {
  const { BlobServiceClient } = await loadOptional(
    "@azure/storage-blob@12",
    () => import("@azure/storage-blob"),
  );
  if (connectionString === undefined) {
    const identity = await loadOptional("@azure/identity@4", () => import("@azure/identity"));
    const url = endpoint ?? `https://${account}.blob.core.windows.net`;
    return new BlobServiceClient(url, new identity.DefaultAzureCredential(), OPTIONS);
  }
  try {
    return BlobServiceClient.fromConnectionString(connectionString.trim(), OPTIONS);
  } catch {
    throw new PipelineError(
      "azure.connectionString cannot be read: copy all of it from the storage account's access keys or shared access signature.",
    );
  }
}

function objectOf(
  name: string,
  size: number,
  { etag, lastModified, blobType }: { etag?: string; lastModified?: Date; blobType?: string },
): StoredObject {
  const modified = lastModified?.getTime() ?? 0;
  return { name, size, modified, tag: tagOf(etag), whole: blobType !== "AppendBlob" };
}

function diagnose(error: unknown): Diagnosis {
  const { name, code, statusCode, response } = error as RestError;
  if (/Credential|Authentication/.test(name)) {
    const cure = "Give the pod a workload identity, or set azure.connectionString";
    return { kind: "refused", cause: summaryOf(error), cure };
  }
  const cause = summaryOf(error, code ?? statusCode?.toString());
  if (statusCode === undefined || statusCode < 300) {
    // The connection failed or was cut off, unless the SDK would not even make the request.
    const unreachable =
      code !== undefined || name === "AbortError" || /^Data corruption/.test(cause);
    return { kind: unreachable ? "passing" : "refused", cause };
  }
  const passing = passingAnswer(statusCode, cause, response?.headers.get("retry-after"));
  return passing ?? { kind: "refused", cause, ...REFUSALS.get(code) };
}
