import { z } from "zod";
import { expression } from "../../../expression/index.ts";
import { checkedText } from "./checked-text.ts";
import { refuser } from "./refuser.ts";
import { positiveDuration, timeout } from "./times.ts";

function urlFlaw(text: string): string | undefined {
  const url = URL.parse(text);
  if (!url?.host || !/^rediss?:$/.test(url.protocol) || !/^\/?\d*$/.test(url.pathname)) {
    return "must be a URL such as redis://host:6379/0, or rediss:// for TLS";
  }
  try {
    decodeURIComponent(`${url.username}:${url.password}`);
    return undefined;
  } catch {
    return "has a % in its credentials: write that as %25, or use username and password";
  }
}

export const redisSinkSchema = z
  .strictObject({
    url: checkedText(urlFlaw).describe("Such as redis://host:6379/0, or rediss:// for TLS."),
    username: z.string().optional().describe("The ACL user."),
    password: z.string().optional().describe("Write ${NAME}, to read it from the environment."),
    type: z
      .enum(["string", "hash", "stream", "sortedSet"])
      .optional()
      .describe("What each record becomes. The default is a string that holds its JSON."),
    prefix: z.string().optional().describe("Text to put before each Redis key."),
    key: expression().optional().describe("Gives the Redis key. The default is the record's key."),
    score: expression().optional().describe("For sortedSet: gives the score of the record's key."),
    ttl: positiveDuration.optional().describe("How long a Redis key lives after its last write."),
    maxLength: z
      .int()
      .min(1)
      .optional()
      .describe("Keeps a stream's newest entries, or a sorted set's highest, up to this many."),
    timeout: timeout("30s", "the server may be silent"),
  })
  .superRefine(({ type = "string", key, score, maxLength }, context) => {
    const refuse = refuser(context);
    if (type === "sortedSet") {
      if (key === undefined) refuse("key", `is required, to name the set: write "'top'", say`);
      if (score === undefined) refuse("score", "is required: write value.views, say");
    } else if (score !== undefined) refuse("score", "is only for a sortedSet: remove it");
    if (maxLength !== undefined && !["stream", "sortedSet"].includes(type)) {
      refuse("maxLength", "is only for a stream or a sortedSet: remove it");
    }
  })
  .describe("Writes a string, a hash, a stream entry or a sorted set's member for each record.");

export type RedisSinkOptions = z.infer<typeof redisSinkSchema>;
