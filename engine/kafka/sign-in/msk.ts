/** MSK's IAM takes a signed request as an OAUTHBEARER token. */
import type { IamSettings } from "../../../crds/pipeline/connectors/kafka-sasl.ts";
import { awsConfig, diagnoseAws } from "../../cloud/aws.ts";
import { cloudCall } from "../../cloud/call.ts";
import { loadOptional } from "../../cloud/optional.ts";
import { PipelineError } from "../../errors.ts";
import type { Issuer } from "./tokens.ts";

const TIMEOUT = 30_000;
/** It is part of the principal, which may not change while a connection is open. */
const SESSION_NAME = "sluice";
const REGION_IN_NAME = /\.kafka(?:-serverless)?\.([a-z\d-]+)\.amazonaws\.com\b/i;

export function mskIssuer(
  settings: IamSettings,
  brokers: readonly string[],
  signal: AbortSignal,
): Issuer {
  const region =
    settings.region?.trim() ?? REGION_IN_NAME.exec(brokers.join())?.[1] ?? process.env.AWS_REGION;
  if (!region) {
    throw new PipelineError("The brokers' names do not give MSK's region. Set sasl.region.");
  }
  const permissions = "Let the pod assume that role, in the role's trust policy";
  const diagnose = (error: unknown) => diagnoseAws(error, permissions);

  return {
    cure: `Allow kafka-cluster:Connect on the cluster in the IAM policy, and check that it is in ${region}.`,
    async issue() {
      const signer = await loadOptional(
        "aws-msk-iam-sasl-signer-js@1",
        () => import("aws-msk-iam-sasl-signer-js"),
      );
      const call = { action: "get AWS credentials for MSK", diagnose, timeout: TIMEOUT, signal };
      const provider = await providerFor(settings, region);
      return cloudCall(call, async () => {
        const { expiration, ...credentials } = await provider();
        // Given an expiration that is near, the signer writes a fraction of a second, which is invalid.
        const { token, expiryTime } = await signer.generateAuthTokenFromCredentialsProvider({
          region,
          awsCredentialsProvider: () => Promise.resolve(credentials),
        });
        const expiresAt = Math.min(expiryTime, expiration?.getTime() ?? Infinity);
        return { value: token, expiresIn: expiresAt - Date.now() };
      });
    },
  };
}

async function providerFor(settings: IamSettings, region: string) {
  const sdk = await loadOptional(
    "@aws-sdk/credential-providers@3",
    () => import("@aws-sdk/credential-providers"),
  );
  const clientConfig = { region };
  const { credentials } = awsConfig(settings);
  const roleSessionName = process.env.AWS_ROLE_SESSION_NAME ?? SESSION_NAME;
  const own: ReturnType<typeof sdk.fromNodeProviderChain> = credentials
    ? () => Promise.resolve(credentials)
    : sdk.fromNodeProviderChain({ clientConfig, roleSessionName });
  if (settings.roleArn === undefined) return own;
  const params = { RoleArn: settings.roleArn.trim(), RoleSessionName: roleSessionName };
  return sdk.fromTemporaryCredentials({ clientConfig, params, masterCredentials: own });
}
