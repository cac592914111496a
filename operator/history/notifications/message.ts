import type { Options } from "../../options.ts";
import type { Entry } from "../entry.ts";
import type { NotificationFormat } from "../types.ts";
import { sentenceOf } from "../words.ts";

export interface Message {
  contentType: string;
  body: string;
}

/** The history that an entry is in. */
interface Origin {
  namespace: string;
  uid: string;
}

export const isWanted = ({ type }: Entry, { notifyTypes }: Pick<Options, "notifyTypes">) =>
  notifyTypes?.includes(type) ?? true;

/** In the structured mode of CloudEvents 1.0. Every delivery of an entry has the same `id`. */
function cloudEvent(entry: Entry, { namespace, uid }: Origin): Message {
  const event = {
    specversion: "1.0",
    id: `${uid}-${entry.sequence}`,
    source: `/sluice/namespaces/${namespace}`,
    type: `dev.sluice.${entry.type}`,
    subject: entry.service ?? entry.deployment ?? entry.filters?.[0]?.name,
    time: entry.time,
    datacontenttype: "application/json",
    data: { namespace, ...entry, text: sentenceOf(entry) },
  };
  return { contentType: "application/cloudevents+json", body: JSON.stringify(event) };
}

const ZERO_WIDTH_SPACE = "\u200b";

/** Slack reads `<…>` as a link or a mention, and may make either of a bare URL or an `@name`. */
const asSlackText = (text: string) =>
  text
    .replace(/[\p{Cc}\p{Zl}\p{Zp}]/gu, " ")
    .replaceAll("&", "&amp;")
    .replaceAll("<", "&lt;")
    .replaceAll(">", "&gt;")
    .replace(/@(?!sha256:)|:(?=\/\/)/g, `$&${ZERO_WIDTH_SPACE}`);

function slackMessage(entry: Entry, { namespace }: Origin): Message {
  const text = asSlackText(`[${namespace}] ${sentenceOf(entry)}`);
  const plain = { mrkdwn: false, unfurl_links: false, unfurl_media: false };
  return { contentType: "application/json", body: JSON.stringify({ text, ...plain }) };
}

export const MESSAGES = {
  cloudevents: cloudEvent,
  slack: slackMessage,
} satisfies Record<NotificationFormat, unknown>;
