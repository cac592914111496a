import { z } from "zod";
import {
  checkStore,
  parseStorePath,
  storeFields,
  type StoreSettings,
} from "../../crds/pipeline/connectors/object-store.ts";
import { check, formatProblem } from "../../validation/problem.ts";
import { CommandError } from "../exit.ts";

const schema = z.object({ path: z.string().min(1), ...storeFields }).superRefine(checkStore);

/** The settings for a path on the command line, from the variables that the clouds' own tools read. */
export function placeAt(path: string): StoreSettings {
  const { env } = process;
  const scheme = parseStorePath(path)?.scheme;
  const endpoint = env.AWS_ENDPOINT_URL_S3 ?? env.AWS_ENDPOINT_URL;
  const { AZURE_STORAGE_CONNECTION_STRING: connectionString, AZURE_STORAGE_ACCOUNT: account } = env;
  if (scheme === "az" && !connectionString && !account) {
    throw new CommandError(
      `${path} needs its account: set AZURE_STORAGE_ACCOUNT or AZURE_STORAGE_CONNECTION_STRING`,
    );
  }
  const checked = check(schema, {
    path,
    ...(scheme === "s3" && endpoint && { s3: { endpoint } }),
    ...(scheme === "az" && { azure: connectionString ? { connectionString } : { account } }),
  });
  if (checked.ok) return checked.value;
  throw new CommandError(checked.problems.map(formatProblem).join("; "));
}
