import type { S3Settings } from "../../../../crds/pipeline/connectors/object-store.ts";
import { awsConfig, diagnoseAws, statusOf } from "../../../cloud/aws.ts";
import { loadOptional } from "../../../cloud/optional.ts";
import { type Bucket, rangeOf, tagOf } from "./bucket.ts";

const PERMISSIONS =
  "A source needs s3:ListBucket and s3:GetObject, and a sink s3:PutObject and s3:DeleteObject";

/** Compatible stores take any region, and S3 itself redirects to the right one. */
const ANY_REGION = "us-east-1";

export async function s3Bucket(Bucket: string, settings: S3Settings): Promise<Bucket> {
  const client = await connect(settings);
  return {
    async list({ prefix, token, most }, abortSignal) {
      // XML cannot hold every key, so they are asked for as in a URL. Not every store obliges.
      const page = await client.listObjectsV2(
        { Bucket, Prefix: prefix, ContinuationToken: token, MaxKeys: most, EncodingType: "url" },
        { abortSignal },
      );
      const objects = (page.Contents ?? []).map(({ Key = "", Size = 0, LastModified, ETag }) => ({
        name: page.EncodingType === "url" ? decodeURIComponent(Key.replaceAll("+", " ")) : Key,
        size: Size,
        modified: LastModified?.getTime() ?? 0,
        tag: tagOf(ETag),
        whole: true,
      }));
      if (page.IsTruncated && !page.NextContinuationToken) {
        throw new Error("the store cut the listing short, and must support ListObjectsV2");
      }
      return { objects, next: page.IsTruncated ? page.NextContinuationToken : undefined };
    },
    async get(Key, from, length, abortSignal) {
      const Range = `bytes=${from}-${from + length - 1}`;
      const answer = await client
        .getObject({ Bucket, Key, Range }, { abortSignal })
        .catch((error: unknown) => {
          if (![404, 416].includes(statusOf(error) ?? 0)) throw error;
        });
      if (!answer?.Body) return undefined;
      const bytes = Buffer.from(await answer.Body.transformToByteArray());
      const { start, size } = rangeOf(answer.ContentRange, bytes);
      const modified = answer.LastModified?.getTime() ?? 0;
      const object = { name: Key, size, modified, tag: tagOf(answer.ETag), whole: true };
      return { object, start, bytes };
    },
    async put(Key, Body, abortSignal) {
      await client.putObject({ Bucket, Key, Body }, { abortSignal });
    },
    async delete(Key, abortSignal) {
      await client.deleteObject({ Bucket, Key }, { abortSignal }).catch((error: unknown) => {
        // S3 itself does not mind a missing key, but some compatible stores do.
        if (statusOf(error) !== 404) throw error;
      });
    },
    diagnose: (error) => diagnoseAws(error, PERMISSIONS),
    close: () => client.destroy(),
  };
}

async function connect(settings: S3Settings) {
  const { S3 } = await loadOptional("@aws-sdk/client-s3@3", () => import("@aws-sdk/client-s3"));
  const compatible = settings.endpoint !== undefined;
  // Many compatible stores refuse the checksums that the SDK would add.
  const checksums = compatible ? ("WHEN_REQUIRED" as const) : undefined;
  const config = {
    ...awsConfig(settings),
    forcePathStyle: settings.pathStyle ?? compatible,
    followRegionRedirects: true,
    requestChecksumCalculation: checksums,
    responseChecksumValidation: checksums,
  };
  const client = new S3(config);
  const region = await client.config.region().catch(() => undefined);
  return region ? client : new S3({ ...config, region: config.region ?? ANY_REGION });
}
