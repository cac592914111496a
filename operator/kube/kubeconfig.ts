// Reads the kubeconfig as kubectl does. The client library reads each entry, and signs users in. Its
// `KubeConfig` is not used for the files: it loads every API model, refuses a name that two files
// share, and drops `tokenFile` and the groups of an impersonated user.
import { readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import {
  type Cluster as KnownCluster,
  newClusters,
  newUsers,
  type User,
} from "@kubernetes/client-node/dist/config_types.js";
import { parse } from "yaml";
import { type Cluster, type Credentials, rotatingFile } from "./cluster.ts";
import { ConfigError, messageOf } from "./errors.ts";
import { proxyFor } from "./proxy.ts";

type Section = "context" | "cluster" | "user";

interface Source {
  file: string;
  content: Record<string, unknown>;
}

/** One context, cluster or user, with the file that its paths are relative to. */
interface Entry {
  file: string;
  name: string;
  fields: Record<string, unknown>;
}

const text = (value: unknown) => (typeof value === "string" && value !== "" ? value : undefined);

/** The `chosen` context, or the current one. As with kubectl, the first file to define it wins. */
export async function readKubeconfig(
  files: string[],
  env: NodeJS.ProcessEnv,
  chosen?: string,
): Promise<Cluster> {
  const sources = files.map(readSource);
  const current =
    chosen ?? sources.map(({ content }) => text(content["current-context"])).find(Boolean);
  if (current === undefined) {
    throw new ConfigError(
      `${files.join(", ")}: no context is current: choose one with kubectl config use-context`,
    );
  }
  const context = findEntry(sources, "context", current);
  const cluster = findEntry(sources, "cluster", text(context.fields.cluster) ?? "");
  const userName = text(context.fields.user);
  const user = userName ? findEntry(sources, "user", userName) : { ...context, fields: {} };

  const server = text(cluster.fields.server) ?? "";
  if (!/^https?:\/\//.test(server) || !URL.canParse(server)) {
    throw new ConfigError(
      `${cluster.file}: the cluster's server must be a URL such as https://host`,
    );
  }
  const [known] = newClusters([{ name: current, cluster: cluster.fields }]) as [KnownCluster];
  const [who] = newUsers([{ name: current, user: user.fields }]) as [User];
  const fixed = fixedCredentials(cluster, user, known, who);
  const told = () => clusterInfo(cluster, known, fixed());
  return {
    server,
    context: current,
    namespace: text(context.fields.namespace) ?? "default",
    proxy: text(known.proxyUrl) ?? proxyFor(new URL(server), env),
    credentials:
      (who.exec ?? who.authProvider)
        ? await (await import("./sign-in.ts")).signIn(who, user.file, { cluster: told, fixed })
        : fixed,
  };
}

function readSource(file: string): Source {
  try {
    const bytes = readFileSync(file);
    const encoding = { 0xff: "utf-16le", 0xfe: "utf-16be" }[bytes[0] ?? 0] ?? "utf-8";
    const options = { uniqueKeys: false, logLevel: "error" } as const;
    const content: unknown = parse(new TextDecoder(encoding).decode(bytes), options);
    return { file, content: { ...(content as object) } };
  } catch (error) {
    // The later lines of a YAML error quote the file, which holds credentials.
    const cause = messageOf(error).replace(/:?\n.*/s, "");
    throw new ConfigError(`${file} cannot be read as a kubeconfig: ${cause}`);
  }
}

const entriesOf = ({ content }: Source, section: Section) =>
  [content[`${section}s`]].flat() as (Record<string, unknown> | null | undefined)[];

/** The names of all contexts. */
export function contextsIn(files: string[]): string[] {
  const entries = files.flatMap((file) => entriesOf(readSource(file), "context"));
  return [...new Set(entries.flatMap((entry) => text(entry?.name) ?? []))];
}

function findEntry(sources: Source[], section: Section, name: string): Entry {
  for (const source of sources) {
    const entry = entriesOf(source, section).find((one) => one?.name === name);
    if (entry) return { file: source.file, name, fields: { ...(entry[section] as object) } };
  }
  const files = sources.map(({ file }) => file).join(", ");
  throw new ConfigError(`${files}: there is no ${section} "${name}": see kubectl config view`);
}

/** A value that is given in `field-data`, in base64, or in the file that `field` names. */
function material({ file, fields }: Entry, field: string): () => string | undefined {
  const data = text(fields[`${field}-data`]);
  const path = text(fields[field]);
  if (data !== undefined || path === undefined) {
    const decoded = data && Buffer.from(data, "base64").toString();
    return () => decoded;
  }
  const read = rotatingFile(resolve(dirname(file), path));
  try {
    read();
  } catch (error) {
    throw new ConfigError(`${file}: its ${field} cannot be read: ${messageOf(error)}`);
  }
  return read;
}

/** The headers with which a user acts as another. */
function impersonation({ fields }: Entry, { impersonateUser }: User): Credentials["headers"] {
  const extras = Object.entries({ ...(fields["as-user-extra"] as object) });
  const headers: [string, unknown][] = [
    ["user", impersonateUser],
    ["uid", fields["as-uid"]],
    ["group", fields["as-groups"]],
    ...extras.map(([key, values]): [string, unknown] => [
      `extra-${encodeURIComponent(key)}`,
      values,
    ]),
  ];
  return Object.fromEntries(
    headers.flatMap(([name, given]) => {
      const values = [given].flat().flatMap((value) => text(value) ?? []);
      return values.length > 0 ? [[`impersonate-${name}`, values]] : [];
    }),
  );
}

function fixedCredentials(cluster: Entry, user: Entry, known: KnownCluster, who: User) {
  const ca = material(cluster, "certificate-authority");
  const cert = material(user, "client-certificate");
  const key = material(user, "client-key");
  const tokenFile = material(user, "tokenFile");
  const trust = { servername: text(known.tlsServerName), rejectUnauthorized: !known.skipTLSVerify };
  const impersonated = impersonation(user, who);
  return (): Credentials => {
    const token = tokenFile() ?? text(who.token)?.trim();
    return {
      headers: { ...(token && { authorization: `Bearer ${token}` }), ...impersonated },
      tls: { ca: ca(), cert: cert(), key: key(), ...trust },
    };
  };
}

/** What a credential plugin with `provideClusterInfo` is told. */
function clusterInfo({ fields }: Entry, known: KnownCluster, { tls: { ca } }: Credentials) {
  const extensions = [fields.extensions].flat() as (Record<string, unknown> | undefined)[];
  return {
    server: known.server,
    "tls-server-name": known.tlsServerName,
    "insecure-skip-tls-verify": known.skipTLSVerify,
    "certificate-authority-data": ca && Buffer.from(ca).toString("base64"),
    "proxy-url": known.proxyUrl,
    config: extensions.find((one) => one?.name === "client.authentication.k8s.io/exec")?.extension,
  };
}
