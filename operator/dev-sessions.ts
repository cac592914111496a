import { randomBytes } from "node:crypto";
import type { DevSessionSpec, DevSessionStatus } from "../crds/dev-session/index.ts";
import { KINDS } from "../crds/kinds.ts";
import { API_VERSION } from "../crds/stream-deployment/api.ts";
import type { Deployment } from "../filters/judge.ts";
import { childName, controllerOf } from "./children/names.ts";
import { type Client, type Kind, type KubeObject, type Live, Secrets } from "./kube/index.ts";

export interface StoredSession {
  /** It has passed the CRD, but not yet `checkSessionSpec`. */
  spec: DevSessionSpec;
  status?: DevSessionStatus;
}

/** A DevSession as the API server has it. */
export type Session = Live<StoredSession>;

export const DevSessions: Kind<StoredSession> = {
  apiVersion: API_VERSION,
  kind: "DevSession",
  plural: KINDS.DevSession.plural,
  install: "kubectl apply --server-side -f crds/devsessions.yaml",
};

export const SESSION_PORT = 8080;

export const podNameOf = (session: KubeObject) => `${childName(session)}-0`;

/** A session as the release filters see it. */
export const offerOf = ({ metadata, spec }: Session): Deployment => ({
  metadata: { name: KINDS.DevSession.recordPrefix + metadata.name },
  spec: { image: spec.image },
});

/** The first part of a session's public host. No later session gets the same, or its cookies. */
export const hostPrefixOf = ({ metadata }: KubeObject) =>
  `session-${metadata.uid.replaceAll("-", "")}`;

export const isSessionPrefix = (prefix: string) => /^session-[0-9a-f]{32}$/.test(prefix);

export const keySecretOf = (session: KubeObject) => `${childName(session)}-key`;

/** The data of a new {@link keySecretOf}. */
export const newKey = () => ({ key: randomBytes(32).toString("base64") });

/** The key of a session's tokens. Undefined unless the operator has made it for this very session. */
export async function readKey(client: Client, session: KubeObject): Promise<Buffer | undefined> {
  const { namespace, uid } = session.metadata;
  const secret = await client.get(Secrets, { namespace, name: keySecretOf(session) });
  const key = secret && controllerOf(secret)?.uid === uid ? secret.data?.key : undefined;
  return key === undefined ? undefined : Buffer.from(key, "base64");
}
