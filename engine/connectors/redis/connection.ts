import { isIP } from "node:net";
import type * as Redis from "@redis/client";
import { formatDuration, milliseconds } from "../../../validation/duration.ts";
import type { RedisSinkOptions } from "../../../crds/pipeline/connectors/redis.ts";
import { messageOf, Outage, PipelineError } from "../../errors.ts";
import { connectionOutage } from "../../http/connection-faults.ts";
import type { Command } from "./commands.ts";

/** Replies that tell of the server's condition, which may pass. */
const PASSING =
  /^(LOADING|BUSY|OOM|READONLY|MISCONF|MASTERDOWN|NOREPLICAS|TRYAGAIN|ERR max number)/;

/** Loaded by the first connection, so that importing the library costs nothing for it. */
let redis: typeof Redis | undefined;

const isReply = (error: unknown): error is Error => !!redis && error instanceof redis.ErrorReply;

/** One connection, made again after any failure. The engine does the retrying. */
export class Connection {
  readonly #options: RedisSinkOptions;
  readonly #host: string;
  readonly #timeout: number;
  #client: ReturnType<typeof clientFor> | undefined;

  constructor(options: RedisSinkOptions) {
    this.#options = options;
    this.#host = new URL(options.url).host;
    this.#timeout = milliseconds(options.timeout ?? "30s");
  }

  /** Sends the commands in order, in one go. Each result is Redis's complaint about its key, if any. */
  async send(commands: Command[]): Promise<(string | undefined)[]> {
    redis ??= await import("@redis/client");
    const { promise: silence, reject } = Promise.withResolvers<never>();
    const timer = setTimeout(() => {
      reject(new Error(`it was silent for ${formatDuration(this.#timeout)}`));
    }, this.#timeout);
    try {
      return await Promise.race([this.#exchange(redis, commands), silence]);
    } catch (error) {
      this.close();
      throw this.#explain(error);
    } finally {
      clearTimeout(timer);
    }
  }

  close(): void {
    if (this.#client?.isOpen) this.#client.destroy();
    this.#client = undefined;
  }

  async #exchange(library: typeof Redis, commands: Command[]): Promise<(string | undefined)[]> {
    if (!this.#client?.isOpen) this.#client = clientFor(library, this.#options);
    const client = this.#client;
    if (!client.isOpen) await client.connect();
    const complaintOf = (error: unknown) => {
      if (isReply(error) && error.message.startsWith("WRONGTYPE")) return error.message;
      throw error;
    };
    return Promise.all(
      commands.map((command) => client.sendCommand(command).then(() => undefined, complaintOf)),
    );
  }

  #explain(error: unknown): Error {
    const message = `Redis at ${this.#host}: ${messageOf(error) || "cannot connect"}`;
    if (!isReply(error)) return connectionOutage(message, error);
    if (PASSING.test(error.message)) return new Outage(message);
    const cure = /^(MOVED|ASK)/.test(error.message)
      ? "Redis Cluster needs a proxy in front of it"
      : "Check url, username and password, and the user's ACL";
    return new PipelineError(`${message.replace(/\.$/, "")}. ${cure}.`);
  }
}

function clientFor({ createClient }: typeof Redis, { url, username, password }: RedisSinkOptions) {
  const settings = { url, username, password, RESP: 2, disableClientInfo: true } as const;
  // Node names the host in its TLS handshake only if asked, and shared servers route by that name.
  const host = new URL(url).hostname.replace(/^\[|\]$/g, "");
  const name = isIP(host) ? {} : { servername: host };
  const client = createClient({
    ...settings,
    socket: { reconnectStrategy: false, ...name },
    commandOptions: { timeout: undefined },
  });
  // Each failure also reaches the command that met it.
  return client.on("error", () => undefined);
}
