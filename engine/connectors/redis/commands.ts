import { milliseconds } from "../../../validation/duration.ts";
import { compileExpression } from "../../../expression/index.ts";
import { describe, isMap, isNumeric } from "../../../expression/values.ts";
import type { RedisSinkOptions } from "../../../crds/pipeline/connectors/redis.ts";
import { stringifyJson } from "../../formats/json.ts";
import type { StreamRecord } from "../../record.ts";
import { keyOf } from "../../formats/fields.ts";

export type Command = (string | Buffer)[];

/** Text and bytes go as they are, and anything else as JSON. */
function cell(value: unknown): string | Buffer {
  if (value instanceof Uint8Array) return Buffer.from(value);
  return typeof value === "string" ? value : stringifyJson(value);
}

function fieldsOf({ value }: StreamRecord): [string, unknown][] {
  if (isMap(value)) return Object.entries(value);
  throw new Error(`the value is ${describe(value)}, which has no fields: use type string`);
}

const pairs = (fields: [string, unknown][]) =>
  fields.flatMap(([name, value]) => (value == null ? [] : [name, cell(value)]));

function required(key: string | null): string {
  if (key !== null) return key;
  throw new Error("it has no key: name one in the source, with keyBy, or in this sink's key");
}

/** What one record does to its key. */
export interface Write {
  readonly commands: Command[];
  /** To send only if the commands succeed: a key of another type is not this sink's to expire. */
  readonly expiry: Command | undefined;
}

/** Makes the function that gives a record's write, or throws why it has none. */
export function writesFor(options: RedisSinkOptions): (record: StreamRecord) => Write {
  const { type = "string", prefix = "", maxLength, ttl } = options;
  const keyFor = compileExpression(options.key ?? "key");
  const scoreFor = compileExpression(options.score ?? "0");
  const life = ttl === undefined ? undefined : String(milliseconds(ttl));

  const writers: Record<typeof type, (key: string, record: StreamRecord) => Command[]> = {
    string: (key, { value }) => [
      value === null ? ["DEL", key] : ["SET", key, cell(value), ...(life ? ["PX", life] : [])],
    ],
    hash(key, record) {
      if (record.value === null) return [["DEL", key]];
      const fields = fieldsOf(record);
      const gone = fields.filter(([, value]) => value == null).map(([name]) => name);
      const commands = [
        ["HSET", key, ...pairs(fields)],
        ["HDEL", key, ...gone],
      ];
      return commands.filter((command) => command.length > 2);
    },
    stream(key, record) {
      const trim = maxLength === undefined ? [] : ["MAXLEN", String(maxLength)];
      const own = isMap(record.value) ? pairs(fieldsOf(record)) : [];
      const fields = own.length > 0 ? own : ["value", cell(record.value)];
      return [["XADD", key, ...trim, "*", ...fields]];
    },
    sortedSet(key, record) {
      const member = required(record.key);
      if (record.value === null) return [["ZREM", key, member]];
      const score = scoreFor(record);
      if (!isNumeric(score) || !Number.isFinite(Number(score))) {
        throw new Error(`its score is ${describe(score)}, and must be a finite number`);
      }
      const trim = maxLength ? [["ZREMRANGEBYRANK", key, "0", String(-maxLength - 1)]] : [];
      return [["ZADD", key, String(score), member], ...trim];
    },
  };

  return (record) => {
    const key = prefix + required(keyOf(keyFor(record)));
    const commands = writers[type](key, record);
    return { commands, expiry: life && type !== "string" ? ["PEXPIRE", key, life] : undefined };
  };
}
