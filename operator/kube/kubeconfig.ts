// Fixed tokens and certificates are read here, because the KubeConfig of @kubernetes/client-node
// loads every API model, which takes more memory than all the rest. It is loaded for the users
// that need it: those who sign in through a command or an identity provider.
import { readFileSync } from "node:fs";
import type { RequestOptions } from "node:https";
import { dirname, resolve } from "node:path";
import { parse } from "yaml";
import { type Cluster, type Credentials, rotatingFile } from "./cluster.ts";
import { ConfigError, messageOf } from "./errors.ts";

type Section = "context" | "cluster" | "user";

interface Source {
  file: string;
  content: Record<string, unknown>;
}

/** One context, cluster or user, with the file that its paths are relative to. */
interface Entry {
  file: string;
  fields: Record<string, unknown>;
}

const text = (value: unknown) => (typeof value === "string" && value !== "" ? value : undefined);

/** The `chosen` context, or the current one. As with kubectl, the first file to define it wins. */
export async function readKubeconfig(files: string[], chosen?: string): Promise<Cluster> {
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
  const fixed = fixedCredentials(cluster, user);
  const delegated = user.fields.exec ?? user.fields["auth-provider"];
  return {
    server,
    context: current,
    namespace: text(context.fields.namespace) ?? "default",
    proxy: text(cluster.fields["proxy-url"]),
    credentials: delegated ? await delegatedCredentials(server, user, fixed) : fixed,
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

function findEntry(sources: Source[], section: Section, name: string): Entry {
  for (const { file, content } of sources) {
    const entries = [content[`${section}s`]].flat() as (Record<string, unknown> | null)[];
    const entry = entries.find((one) => one?.name === name);
    if (entry) return { file, fields: { ...(entry[section] as object) } };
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

function fixedCredentials(cluster: Entry, user: Entry): () => Credentials {
  const ca = material(cluster, "certificate-authority");
  const cert = material(user, "client-certificate");
  const key = material(user, "client-key");
  const tokenFile = material(user, "tokenFile");
  const servername = text(cluster.fields["tls-server-name"]);
  const rejectUnauthorized = cluster.fields["insecure-skip-tls-verify"] !== true;
  const impersonated = text(user.fields.as);
  return () => {
    const token = tokenFile() ?? text(user.fields.token);
    return {
      headers: {
        ...(token && { authorization: `Bearer ${token}` }),
        ...(impersonated && { "impersonate-user": impersonated }),
      },
      tls: { ca: ca(), cert: cert(), key: key(), servername, rejectUnauthorized },
    };
  };
}

async function delegatedCredentials(server: string, user: Entry, fixed: () => Credentials) {
  const { KubeConfig } = await import("@kubernetes/client-node/dist/config.js");
  const config = new KubeConfig();
  config.loadFromClusterAndUser(
    { name: "current", server, skipTLSVerify: true },
    { name: "current", exec: user.fields.exec, authProvider: user.fields["auth-provider"] },
  );
  return async (): Promise<Credentials> => {
    const signed: RequestOptions = {};
    await config.applyToHTTPSOptions(signed).catch((error: unknown) => {
      throw new ConfigError(`${user.file}: signing in failed: ${messageOf(error)}`);
    });
    // Only who we are comes from there. Whom to trust is the kubeconfig's cluster alone.
    const { headers, tls } = fixed();
    const { cert = tls.cert, key = tls.key } = signed as Credentials["tls"];
    return {
      headers: { ...headers, ...(signed.headers as Credentials["headers"]) },
      tls: { ...tls, cert, key },
    };
  };
}
