// The configuration manager. A request changes the store, in a transaction that also holds its
// event. Content lies beside the store or in a bucket. The publisher copies events to Kafka later.
import { once } from "node:events";
import { createServer, type Server } from "node:http";
import { type AddressInfo, isIPv6 } from "node:net";
import type { ConfigManagerSettings } from "../crds/stream-deployment/config-manager.ts";
import type { Log } from "../engine/context.ts";
import { messageOf, PipelineError } from "../engine/errors.ts";
import { Access, type Portal } from "./api/access.ts";
import { createApp } from "./api/app.ts";
import { ContentStore } from "./content/index.ts";
import type { Publisher } from "./publisher.ts";
import { Store } from "./store/index.ts";
import { storedToken } from "./token.ts";

export interface ManagerOptions {
  stateDir: string;
  /** An address, or `all` for every address of both families. */
  host: string;
  port: number;
  /** The base of each `contentUrl`. The default is the address that it listens on. */
  publicUrl?: string;
  portal?: Portal;
  /** The folder that the paths of certificates start at. */
  baseDir: string;
  log: Log;
}

export interface RunningManager extends AsyncDisposable {
  /** Where it listens. */
  url: string;
}

/** How long a connection may be silent. An upload has no other time limit. */
const SILENCE = 120_000;
/** How long the requests under way may take once the manager is asked to stop. */
const GRACE = 10_000;

/** Gives the address that the server has. */
async function listen(server: Server, { host, port }: ManagerOptions): Promise<string> {
  await once(server.listen(port, host === "all" ? undefined : host), "listening").catch(
    (error: unknown) => {
      throw new PipelineError(`Cannot listen (${messageOf(error)}). Choose another port.`);
    },
  );
  const name = ["all", "0.0.0.0", "::"].includes(host)
    ? "localhost"
    : isIPv6(host)
      ? `[${host}]`
      : host;
  return `http://${name}:${(server.address() as AddressInfo).port}`;
}

async function drain(server: Server): Promise<void> {
  const idle = setInterval(() => server.closeIdleConnections(), 50);
  const deadline = setTimeout(() => server.closeAllConnections(), GRACE);
  await once(server.close(), "close");
  clearInterval(idle);
  clearTimeout(deadline);
}

/** Serves configurations until the result is disposed of. `settings` have their variables filled in. */
export async function startManager(
  settings: ConfigManagerSettings,
  options: ManagerOptions,
): Promise<RunningManager> {
  const { kafka, contentStore, readToken, maxUploadSize = "2Gi" } = settings;
  const { stateDir, portal, baseDir, log } = options;
  const parts = new AsyncDisposableStack();
  try {
    const store = parts.adopt(new Store(stateDir), (it) => it.close());
    const token = settings.token ?? storedToken(stateDir, log);
    const access = new Access({ token, readToken, portal });
    const bucket = typeof contentStore === "object" ? contentStore : undefined;
    const contents = await ContentStore.open(store.contents, { stateDir, bucket, log });
    parts.defer(() => contents.close());
    const publishing = kafka && (await import("./publisher.ts"));

    let publisher: Publisher | undefined;
    parts.defer(() => publisher?.close());
    const server = createServer({ requestTimeout: 0, headersTimeout: SILENCE }).setTimeout(SILENCE);
    const url = await listen(server, options);
    parts.defer(() => drain(server));
    const publicUrl = (options.publicUrl ?? url).replace(/\/+$/, "");
    if (publishing) publisher = new publishing.Publisher(store, { kafka, baseDir, publicUrl, log });
    const kafkaStatus = () => publisher?.status() ?? null;
    const context = { store, contents, access, publicUrl, maxUploadSize, kafkaStatus };
    server.on("request", createApp(context, log));
    return { url, [Symbol.asyncDispose]: () => parts.disposeAsync() };
  } catch (error) {
    await parts.disposeAsync();
    throw error;
  }
}
