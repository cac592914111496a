import {
  Admin,
  type API,
  type Broker,
  type Callback,
  Connection,
  type ConnectionOptions,
  kGetApi,
  kGetBootstrapConnection,
  UnexpectedCorrelationIdError,
  UnsupportedApiError,
} from "@platformatic/kafka";
import { notKafka } from "./failures.ts";
import { apiVersions, type Codecs, type Offer, unsupported } from "./versions.ts";

/** How long a broker may work on a request to create a topic. */
const ADMIN_TIMEOUT = 30_000;
/** An answer begins with its length, and one that began with this byte would have 512 MiB. */
const FIRST_PRINTABLE = 0x20;

type Arguments<Name extends keyof Codecs> = Parameters<Codecs[Name]["createRequest"]>;
export type Answer<Name extends keyof Codecs> = ReturnType<Codecs[Name]["parseResponse"]>;

interface Throttled {
  readonly throttleTimeMs: number;
}

export const addressOf = ({ host, port }: Broker) => `${host}:${port}`;

interface Settings {
  readonly clientId: string;
  readonly options: ConnectionOptions;
  readonly onThrottle: (milliseconds: number) => void;
}

/**
 * The library's client, held to one connection with one broker. The library signs in, agrees on
 * versions and administers. It neither retries nor picks another broker: `Connections` does that.
 */
export class BrokerClient extends Admin {
  readonly #broker: Broker;
  readonly #connection: Connection;
  readonly #onThrottle: Settings["onThrottle"];
  #throttledUntil = 0;
  /** True once its connection has ended, which is for good. */
  ended = false;
  /** Why it ended, if more is known than that the connection closed. */
  reason: Error | undefined;

  constructor(broker: Broker, { clientId, options, onThrottle }: Settings) {
    super({
      clientId,
      bootstrapBrokers: [broker],
      apiVersions,
      retries: 0,
      timeout: ADMIN_TIMEOUT,
    });
    this.#broker = broker;
    this.#onThrottle = onThrottle;
    const end = () => void (this.ended = true);
    this.#connection = new Connection(clientId, options)
      .on("closing", end)
      .on("close", end)
      .on("error", ({ cause }: Error) => {
        end();
        if (cause instanceof UnexpectedCorrelationIdError) this.reason ??= cause;
      });
  }

  /** For how many more milliseconds the broker will read nothing from this connection. */
  get throttledFor(): number {
    return this.ended ? 0 : Math.max(this.#throttledUntil - performance.now(), 0);
  }

  async connect(): Promise<void> {
    if (this.ended) throw new Error("the client hung up");
    try {
      const connected = this.#connection.connect(this.#broker.host, this.#broker.port);
      this.#connection.socket.once("data", ([first = 0]: Buffer) => {
        if (first >= FIRST_PRINTABLE) this.hangUp(notKafka(addressOf(this.#broker)));
      });
      await connected;
    } catch (error) {
      this.hangUp();
      throw error;
    }
  }

  /** Sends a request in the newest version that both sides speak. */
  async ask<Name extends keyof Codecs>(name: Name, ...args: Arguments<Name>) {
    const api = await this.#agree<Arguments<Name>, Answer<Name> & Throttled>(name);
    return this.#heed(await api.async(this.#connection, ...args)) as Answer<Name>;
  }

  /** Sends a request through a codec of Sluice's own, if the broker takes its version. */
  async askThrough<Args extends unknown[], Response extends Throttled>(
    name: "fetch" | "produce",
    api: API<Args, Response>,
    ...args: Args
  ): Promise<Response> {
    await this.#agree(name);
    return this.#heed(await api.async(this.#connection, ...args));
  }

  /** Ends the connection at once, and fails the requests that wait on it. */
  hangUp(reason?: Error): void {
    this.ended = true;
    this.reason ??= reason;
    // With an error, since only that also ends the wait for a connection that is being made.
    const socket = this.#connection.socket as Connection["socket"] | undefined;
    socket?.on("error", () => undefined).destroy(new Error("the client hung up"));
  }

  override [kGetBootstrapConnection](callback: Callback<Connection>): void {
    callback(null, this.#connection);
  }

  override [kGetApi]<Args extends unknown[], Response>(
    name: string,
    callback: Callback<API<Args, Response>>,
  ): void {
    super[kGetApi]<Args, Response>(name, (error, api) => {
      if (!(error instanceof UnsupportedApiError)) callback(error, api);
      else callback(unsupported(addressOf(this.#broker), name, error.broker as Offer | undefined));
    });
  }

  #agree<Args extends unknown[], Response>(name: string): Promise<API<Args, Response>> {
    return new Promise((resolve, reject) => {
      this[kGetApi]<Args, Response>(name.charAt(0).toUpperCase() + name.slice(1), (error, api) => {
        if (error) reject(error);
        else resolve(api as API<Args, Response>);
      });
    });
  }

  #heed<Response extends Throttled>(response: Response): Response {
    const { throttleTimeMs } = response;
    if (throttleTimeMs > 0) {
      this.#throttledUntil = performance.now() + throttleTimeMs;
      this.#onThrottle(throttleTimeMs);
    }
    return response;
  }
}
