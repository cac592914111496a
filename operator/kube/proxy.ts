// The proxy variables, as kubectl reads them. undici's own reader knows no address ranges, which a
// cluster's NO_PROXY usually has, and a port-forward must come to the same choice without undici.
import { BlockList, isIP } from "node:net";
import { ConfigError } from "./errors.ts";

const LOCAL = ["localhost", "127.0.0.0/8", "::1"];

const familyOf = (address: string) => (isIP(address) === 6 ? "ipv6" : "ipv4");
const unbracketed = (host: string) => host.replace(/^\[(.*)\]$/, "$1");

function isInRange(host: string, address: string, bits: string | undefined): boolean {
  const most = isIP(address) === 6 ? 128 : 32;
  const length = Number(bits ?? most);
  if (!isIP(host) || !Number.isInteger(length) || length < 0 || length > most) return false;
  const range = new BlockList();
  range.addSubnet(address, length, familyOf(address));
  return range.check(host, familyOf(host));
}

/** Whether an entry of `NO_PROXY` names the server. */
function exempts(entry: string, { hostname, port, protocol }: URL): boolean {
  if (entry === "*") return true;
  const [, name = entry, onlyPort] = /^(\[.*\]|[^:]*):(\d+)$/.exec(entry) ?? [];
  if (onlyPort && onlyPort !== (port || (protocol === "https:" ? "443" : "80"))) return false;
  const host = unbracketed(hostname);
  const [address = "", bits] = unbracketed(name).split("/");
  if (isIP(address)) return isInRange(host, address, bits);
  // A name stands for its subdomains too. After a dot, it stands for those alone.
  const domain = name.replace(/^\*\./, ".");
  return host === domain || host.endsWith(domain.startsWith(".") ? domain : `.${domain}`);
}

/** The URL of the proxy that the environment names for a server, if it names one. */
export function proxyFor(server: URL, env: NodeJS.ProcessEnv): string | undefined {
  const variable = (name: string) => env[name] || env[name.toLowerCase()] || "";
  const name = server.protocol === "https:" ? "HTTPS_PROXY" : "HTTP_PROXY";
  const proxy = variable(name);
  const entries =
    variable("NO_PROXY")
      .toLowerCase()
      .match(/[^\s,]+/g) ?? [];
  if (!proxy || [...LOCAL, ...entries].some((entry) => exempts(entry, server))) return undefined;
  const url = proxy.includes("://") ? proxy : `http://${proxy}`;
  // The value may hold a password.
  if (!URL.canParse(url)) throw new ConfigError(`${name} must be a URL such as http://proxy:3128`);
  return url;
}
