import { formatDuration } from "../../../validation/duration.ts";
import { type Config, type Influx, influxSchema } from "./config.ts";
import { namer } from "./names.ts";
import { noteLeftOver, type Note } from "./notes.ts";

/** An entry of `influxes`, as a connector has it. */
export interface Server {
  readonly settings: Readonly<Record<string, string | undefined>>;
  /** Where its token comes from, if it has one. */
  readonly secret?: { readonly name: string; readonly variable: string };
}

/** Text that a connector's settings will not take for a variable. */
export const literal = (text: string) => text.replace(/\$\{(?=[A-Za-z_]\w*\})/g, "$$$&");

function urlOf(given: string, note: (kind: Note["kind"], message: string) => void): string {
  const bare = !given.includes("://");
  const scheme = /:(?!443\b)\d+/.test(given) ? "http" : "https";
  const url = URL.parse(bare ? `${scheme}://${given}` : given);
  if (!url || !/^https?:$/.test(url.protocol)) {
    note("mistake", "is not a URL such as http://influxdb:8086");
    return "";
  }
  if (bare) note("remark", `has no scheme, so ${scheme} is assumed`);
  if (url.username || url.password || url.search) {
    note("remark", "holds credentials or a query, which were left out: use a token's Secret");
  }
  return url.origin + url.pathname.replace(/(?<!\/)\/+$/, "");
}

function serverOf(key: string, name: string, influx: Influx, notes: Note[]): Server {
  const path = ["influxes", key];
  noteLeftOver(influx, influxSchema.shape, path, notes);
  const variable = `${name.toUpperCase().replaceAll("-", "_")}_TOKEN`;
  const settings = {
    url: urlOf(influx.url, (kind, message) =>
      notes.push({ kind, path: [...path, "url"], message }),
    ),
    org: influx.org ? literal(influx.org) : undefined,
    token: influx.token ? `\${${variable}}` : undefined,
    timeout: influx.timeout ? formatDuration(influx.timeout * 1000) : undefined,
  };
  return { settings, secret: influx.token ? { name: `influxdb-${name}`, variable } : undefined };
}

export function serversOf({ influxes }: Config, notes: Note[]): Map<string, Server> {
  const nameOf = namer("server");
  return new Map(
    Object.entries(influxes).map(([key, influx]) => [
      key,
      serverOf(key, nameOf(key), influx, notes),
    ]),
  );
}
