import { messageOf, Outage, SuspectOutage } from "../errors.ts";

/** The codes and words of Node, undici, gRPC and the SDKs for faults of the set-up, with their cures. */
const CURES: readonly (readonly [RegExp, string])[] = [
  [
    /self.signed|unable.to.(get.(local.)?issuer|verify)/i,
    "name its authority's certificate file in NODE_EXTRA_CA_CERTS",
  ],
  [/CERT_ALTNAME|match certificate's altnames/, "use a host name that its certificate has"],
  [/cert(ificate)?.has.expired/i, "renew its certificate"],
  [/ERR_SSL_|SSL routines/, "check whether that port takes TLS, and with which certificates"],
  [
    /HPE_|HTTPParserError|HEADERS_OVERFLOW|PARSE_ERROR|Unknown RESP type|Protocol error|message parsing error/,
    "check that the address is that of the right service",
  ],
  [/message larger than max/, "the answer is too large for the client"],
];

/** The outage for a connection that failed with `error`. It is suspect if the set-up may be to blame. */
export function connectionOutage(
  message: string,
  error: unknown,
  options?: ConstructorParameters<typeof Outage>[1],
): Outage {
  const { name = "", code = "" } = (error ?? {}) as Partial<NodeJS.ErrnoException>;
  const [, cure] = CURES.find(([fault]) => fault.test(`${name} ${code} ${messageOf(error)}`)) ?? [];
  return cure ? new SuspectOutage(`${message} (${cure})`, options) : new Outage(message, options);
}
