import { findErrorBy } from "@platformatic/kafka";
import { Outage, PipelineError } from "../../errors.ts";

const LONGEST_QUOTE = 300;

/** Explains a failure of TLS or SASL with the broker at `address`. Undefined if it is neither. */
export function signInFailure(error: unknown, address: string): Error | undefined {
  let root = error;
  for (; root instanceof Error; root = root.cause) {
    // The library wraps what `Bearer` throws.
    if (root instanceof Outage || root instanceof PipelineError) return root;
    if (!(root.cause instanceof Error)) break;
  }
  const cure = root instanceof Error ? cureFor(error as Error, root) : undefined;
  return cure === undefined ? undefined : new PipelineError(`The broker ${address} ${cure}`);
}

function cureFor(error: Error, root: NodeJS.ErrnoException): string | undefined {
  if (findErrorBy(error, "apiId", "SASL_AUTHENTICATION_FAILED")) {
    return "refused the user name or password. Check sasl.";
  }
  if (findErrorBy(error, "apiId", "UNSUPPORTED_SASL_MECHANISM")) {
    return "does not offer that SASL mechanism. Check sasl.mechanism.";
  }
  if (findErrorBy(error, "apiId", "ILLEGAL_SASL_STATE")) {
    return "takes no SASL on that port. Remove sasl, or use another port.";
  }
  if (root.message === "Broker requires TLS.") return "requires TLS. Add tls to the settings.";
  if (/CERT|^ERR_SSL_|^UNABLE_TO_/.test(root.code ?? "")) {
    return `cannot be reached with TLS: ${root.message.trim()}. Check tls, and the broker's name.`;
  }
  return undefined;
}

/** The first line of a server's reason, without `secret` or anything that looks like a token. */
export function quoted(reason: string, secret: string): string {
  const inForm = String(new URLSearchParams({ "": secret })).slice(1);
  const [line = ""] = [secret, encodeURIComponent(secret), inForm]
    .reduce((text, form) => (form ? text.replaceAll(form, "***") : text), reason)
    .replace(/(?<=Basic )[\w+/]{8,}=*|[\w%+=-]{40,}/g, "***")
    .trim()
    .split(/\p{Cc}/u);
  return line.slice(0, LONGEST_QUOTE).replace(/[\s.]+$/, "");
}
