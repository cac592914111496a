import { type RedisSinkOptions, redisSinkSchema } from "../../../crds/pipeline/connectors/redis.ts";
import { messageOf } from "../../errors.ts";
import type { StreamRecord } from "../../record.ts";
import type { Sink, SinkBatch } from "../../sink.ts";
import { checkSettings } from "../../settings.ts";
import { type Command, writesFor } from "./commands.ts";
import { Connection } from "./connection.ts";

const RECORDS_PER_TRIP = 1000;

/** Writes each record to Redis. Only a stream can tell that a batch was replayed. */
export function redisSink(options: RedisSinkOptions): Sink {
  checkSettings("redis", redisSinkSchema, options);
  const writeOf = writesFor(options);
  const connection = new Connection(options);

  async function writeSome(records: readonly StreamRecord[], batch: SinkBatch): Promise<void> {
    const writes = records.flatMap((record) => {
      try {
        return { record, ...writeOf(record) };
      } catch (error) {
        batch.reject(record, messageOf(error));
        return [];
      }
    });
    const send = (commands: Command[]) => batch.retry(() => connection.send(commands));
    const replies = await send(writes.flatMap(({ commands }) => commands));
    const expiries: Command[] = [];
    for (const { record, commands, expiry } of writes) {
      const complaint = replies.splice(0, commands.length).find(Boolean);
      if (complaint !== undefined) batch.reject(record, `Redis answered ${complaint}`);
      else if (expiry && commands.length > 0) expiries.push(expiry);
    }
    if (expiries.length > 0) await send(expiries);
  }

  return {
    async open() {
      await connection.send([["PING"]]);
    },
    async write(records, batch) {
      for (let first = 0; first < records.length; first += RECORDS_PER_TRIP) {
        await writeSome(records.slice(first, first + RECORDS_PER_TRIP), batch);
      }
    },
    close: () => connection.close(),
  };
}
