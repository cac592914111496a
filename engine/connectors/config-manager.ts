import { hash } from "node:crypto";
import { z } from "zod";
import {
  type ConfigManagerSourceOptions,
  configManagerSourceSchema,
} from "../../crds/pipeline/connectors/config-manager.ts";
import { PipelineError } from "../errors.ts";
import { describeAnswer, httpRequest } from "../http/request.ts";
import { checkSettings } from "../settings.ts";
import type { Source } from "../source.ts";

const TIMEOUT = 30_000;
/** The most events in one answer, and more bytes than they can take. */
const PAGE = 1000;
const PAGE_BYTES = 8 * 2 ** 20;

const eventSchema = z.object({
  sequence: z.int(),
  id: z.string().regex(/^[0-9a-f]{40}$/),
  event: z.string(),
  metadata: z.looseObject({ version: z.int(), created_at: z.string() }),
});

const pageSchema = z.object({ data: z.array(eventSchema) });

type Event = z.output<typeof eventSchema>;

/** The last event that was read. The digest shows whether the manager still has that very event. */
interface Offset {
  sequence: number;
  digest: string;
}

const offsetOf = ({ sequence, id, event, metadata }: Event): Offset => ({
  sequence,
  digest: hash("sha1", [id, event, metadata.version, metadata.created_at].join()),
});

function checkHistory(event: Event | undefined, offset: Offset | undefined): void {
  if (!offset || (event && offsetOf(event).digest === offset.digest)) return;
  throw new PipelineError(
    `the manager's event ${offset.sequence} is not the one that was read before: its store was replaced or restored. To start anew, give this source and its lookup new names.`,
  );
}

/** Follows a configuration manager's events, and lets a lookup fetch their content from there. */
export function configManagerSource(options: ConfigManagerSourceOptions): Source<unknown, Offset> {
  checkSettings("configManager", configManagerSourceSchema, options);
  const api = `${options.url.replace(/(\/api\/v1)?\/*$/, "")}/api/v1`;
  const token = options.token.trim();
  let signal: AbortSignal | undefined;

  async function eventsAfter(sequence: number, limit: number): Promise<Event[]> {
    const url = new URL(`${api}/events?after=${sequence}&limit=${limit}`);
    const headers = { authorization: `Bearer ${token}` };
    const answer = await httpRequest({ url, headers, timeout: TIMEOUT, signal });
    const text = await answer.text(PAGE_BYTES);
    try {
      if (answer.ok) return pageSchema.parse(JSON.parse(text)).data;
    } catch {
      throw new PipelineError(`${url.origin} is not a configuration manager. Check url.`);
    }
    const said = `${url.origin} answered ${describeAnswer(answer.status, text)}`;
    throw new PipelineError(
      `${said}. Check ${[401, 403].includes(answer.status) ? "token" : "url"}.`,
    );
  }

  /** The manager's own contentUrl may name an address that cannot be reached from here. */
  function recordOf({ id, event, metadata }: Event) {
    const contentUrl = `${api}/configurations/${id}/versions/${metadata.version}/content`;
    return { key: id, value: { id, event, contentUrl, metadata } };
  }

  return {
    replayable: true,
    contentAccess: { hosts: [new URL(api).host], token },
    async open(context) {
      ({ signal } = context);
      await eventsAfter(0, 0);
    },
    async read({ after, to, limit }) {
      const from = after?.sequence ?? 0;
      const wanted = to ? to.sequence - from : Math.min(limit, PAGE - 1);
      // The last event that was read is asked for again, to check it.
      const overlap = Number(after !== undefined);
      const page = await eventsAfter(from - overlap, wanted + overlap);
      checkHistory(page[0], after);
      checkHistory(page.at(-1), to);
      const events = page.slice(overlap);
      const last = events.at(-1);
      const position = (index: number) => `event ${from + index + 1}`;
      return last && { records: events.map(recordOf), to: offsetOf(last), position };
    },
  };
}
