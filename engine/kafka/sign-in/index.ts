/**
 * How a connection proves who it is. `@platformatic/kafka` runs the SASL exchange, and repeats it
 * on the open connection before the session that the broker granted ends. This folder supplies
 * what changes in between: an issuer makes tokens, `Tokens` keeps and renews one, and `Bearer`
 * presents it and judges the broker's answer.
 */
import type { ConnectionOptions } from "@platformatic/kafka";
import type { KafkaConnection } from "../../../crds/pipeline/connectors/kafka.ts";
import type { Log } from "../../context.ts";
import { Interrupted } from "../../errors.ts";
import { rotatingTls } from "../tls.ts";
import { Bearer } from "./bearer.ts";
import { mskIssuer } from "./msk.ts";
import { endpointIssuer } from "./token-endpoint.ts";
import { fileIssuer } from "./token-file.ts";

type Settings = Pick<KafkaConnection, "brokers" | "tls" | "sasl">;

/** The TLS and SASL options that all connections to one cluster share. */
export class SignIn {
  /** They renew themselves, so they serve every connection. */
  readonly options: Pick<ConnectionOptions, "tls" | "sasl">;
  readonly #bearer: Bearer | undefined;
  readonly #stop = new AbortController();

  constructor({ brokers, tls, sasl }: Settings, baseDir: string, log?: Log) {
    const { signal } = this.#stop;
    let login: ConnectionOptions["sasl"];
    if (sasl?.mechanism === "OAUTHBEARER") {
      const issuer = sasl.tokenFile
        ? fileIssuer(sasl.tokenFile, baseDir)
        : endpointIssuer(sasl, baseDir, signal);
      this.#bearer = new Bearer(issuer, sasl.extensions);
    } else if (sasl?.mechanism === "AWS_MSK_IAM") {
      this.#bearer = new Bearer(mskIssuer(sasl, brokers, signal));
      // MSK takes IAM only over TLS.
      tls ??= {};
    } else {
      login = sasl;
    }
    login ??= this.#bearer?.options;
    this.options = {
      tls: tls && rotatingTls(tls, baseDir, log),
      // A session is renewed when a request needs it, as in Java's client. Otherwise the renewal
      // could time out behind a long join, and its failure would have no caller to go to.
      sasl: login && { ...login, lazyReauthentication: true },
    };
  }

  /** Call it before connecting, so that a slow or failing issuer is not taken for the broker. */
  async prepare(): Promise<void> {
    try {
      await this.#bearer?.prepare();
    } catch (error) {
      throw this.#stop.signal.aborted ? new Interrupted() : error;
    }
  }

  close(): void {
    this.#stop.abort();
  }
}
