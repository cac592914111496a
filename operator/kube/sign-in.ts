// Users who sign in through a credential plugin or an identity provider. The client library runs
// them, and keeps their credentials until those expire. What it leaves out of kubectl's contract
// with a plugin is added here: its path, KUBERNETES_EXEC_INFO, and the terminal.
import { spawn, type SpawnOptions } from "node:child_process";
import type { RequestOptions } from "node:https";
import { dirname, resolve, sep } from "node:path";
import { Readable } from "node:stream";
import { isatty } from "node:tty";
import type { User } from "@kubernetes/client-node/dist/config_types.js";
import type { Credentials } from "./cluster.ts";
import { ConfigError, messageOf } from "./errors.ts";

/** A user's `exec`. */
interface Plugin {
  command?: string;
  apiVersion?: string;
  env?: { name: string; value: string }[] | null;
  installHint?: string;
  interactiveMode?: "Never" | "IfAvailable" | "Always";
  provideClusterInfo?: boolean;
}

/** Adds a user's credentials to the options of a request. */
type Sign = (options: RequestOptions) => Promise<void>;

function whyFailed(error: unknown, { command = "", installHint }: Plugin): string {
  if ((error as NodeJS.ErrnoException).code === "ENOENT")
    return `there is no command ${command}: ${installHint?.trim() ?? "install it"}`;
  // A parser's error would quote the output, which holds credentials.
  if (error instanceof SyntaxError || error instanceof TypeError)
    return `${command} printed no ExecCredential`;
  return messageOf(error) || `${command} ended with an error`;
}

async function throughPlugin(user: User, file: string, cluster: () => object): Promise<Sign> {
  const plugin = user.exec as Plugin;
  const { command, apiVersion, interactiveMode, provideClusterInfo } = plugin;
  const interactive = interactiveMode !== "Never" && isatty(0);
  const spec = { interactive, cluster: provideClusterInfo ? cluster() : undefined };
  const value = JSON.stringify({ kind: "ExecCredential", apiVersion, spec });
  const exec = {
    ...plugin,
    command: command?.includes(sep) ? resolve(dirname(file), command) : command,
    env: [...(plugin.env ?? []), { name: "KUBERNETES_EXEC_INFO", value }],
  };
  const { ExecAuth } = await import("@kubernetes/client-node/dist/exec_auth.js");
  const auth = Object.assign(new ExecAuth(), {
    // The library would keep the plugin's prompts to itself. It gets an empty stream to read.
    execFn(path: string, args: string[] | null, options: SpawnOptions) {
      const stdin = interactive ? "inherit" : "ignore";
      const child = spawn(path, args ?? [], { ...options, stdio: [stdin, "pipe", "inherit"] });
      return Object.assign(child, { stderr: Readable.from([]) });
    },
  }) as unknown as InstanceType<typeof ExecAuth>;
  return async (options) => {
    if (interactiveMode === "Always" && !interactive)
      throw new Error(`${command ?? ""} has interactiveMode: Always, so run this in a terminal`);
    await auth.applyAuthentication({ ...user, exec }, options).catch((error: unknown) => {
      throw new Error(whyFailed(error, exec));
    });
  };
}

/** The library's providers come only with its `KubeConfig`, which loads every API model. */
async function throughProvider({ name, authProvider }: User): Promise<Sign> {
  const { KubeConfig } = await import("@kubernetes/client-node/dist/config.js");
  const config = new KubeConfig();
  const cluster = { name, server: "https://unused", skipTLSVerify: false };
  config.loadFromClusterAndUser(cluster, { name, authProvider: authProvider as unknown });
  return (options) => config.applyToHTTPSOptions(options);
}

/**
 * Who the user of the kubeconfig `file` is, on top of `fixed`. Whom to trust comes from `fixed` alone.
 * `cluster` gives what a plugin may ask to know.
 */
export async function signIn(
  user: User,
  file: string,
  { cluster, fixed }: { cluster: () => object; fixed: () => Credentials },
): Promise<() => Promise<Credentials>> {
  const sign = await (user.exec ? throughPlugin(user, file, cluster) : throughProvider(user));
  async function credentials(): Promise<Credentials> {
    const signed: RequestOptions = {};
    await sign(signed).catch((error: unknown) => {
      throw new ConfigError(`${file}: signing in failed: ${messageOf(error)}`);
    });
    const { headers, tls } = fixed();
    const { cert = tls.cert, key = tls.key } = signed as Credentials["tls"];
    const { Authorization: authorization } = (signed.headers ?? {}) as Record<string, string>;
    return {
      headers: { ...(authorization && { authorization }), ...headers },
      tls: { ...tls, cert, key },
    };
  }
  // Requests that are made together share one sign-in, so that the user is asked once.
  let pending: Promise<Credentials> | undefined;
  return () => (pending ??= credentials().finally(() => (pending = undefined)));
}
