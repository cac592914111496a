// Nexmark's queries in Flink SQL, as examples/nexmark asks them. Where Nexmark's own SQL has a
// plain join, whose state only grows, these have a window join, which is faster. It tests
// `>= most`, since with `=` Flink would keep state and a timer for each value, not for each window.
import { EVENT_TIME } from "../flink/index.ts";

interface Query {
  /** The tables that Flink reads, each with only the columns that the query needs. */
  tables: Record<string, string>;
  sql: string;
  /** The columns of Flink's results, and what is compared of them if that is not all as it is. */
  flink: [types: string, columns?: string];
  /** The same for the values of Sluice's results. */
  sluice: [types: string, columns?: string];
}

const tumble = (table: string) => `TUMBLE(TABLE ${table}, DESCRIPTOR(ts), INTERVAL '10' SECOND)`;
const WINDOW = "window_start, window_end";
const SAME_WINDOW = "a.window_start = b.window_start AND a.window_end = b.window_end";
const BID = "auction BIGINT, bidder BIGINT, price BIGINT, channel STRING, url STRING, extra STRING";
const CONVERTED = "auction BIGINT, bidder BIGINT, price DOUBLE, extra STRING";

export const QUERIES: Record<string, Query> = {
  q1: {
    tables: { bids: "auction BIGINT, bidder BIGINT, price BIGINT, extra STRING, `time` BIGINT" },
    sql: "SELECT auction, bidder, price * 0.908e0, extra, `time` FROM bids",
    flink: [`${CONVERTED}, placed BIGINT`],
    sluice: [`${CONVERTED}, time BIGINT`],
  },
  q5: {
    tables: { bids: `auction BIGINT, ${EVENT_TIME}` },
    sql: `WITH counts AS (
        SELECT auction, COUNT(*) AS bids, ${WINDOW}
        FROM HOP(TABLE bids, DESCRIPTOR(ts), INTERVAL '2' SECOND, INTERVAL '10' SECOND)
        GROUP BY auction, ${WINDOW})
      SELECT auction, bids, a.window_start FROM counts a
      JOIN (SELECT MAX(bids) AS most, ${WINDOW} FROM counts GROUP BY ${WINDOW}) b
      ON bids >= most AND ${SAME_WINDOW}`,
    flink: ["auction BIGINT, bids BIGINT, began TIMESTAMP(3)", "auction, bids, epoch_ms(began)"],
    sluice: ['auction BIGINT, bids BIGINT, start BIGINT, "end" BIGINT', "auction, bids, start"],
  },
  q7: {
    tables: { bids: `${BID}, ${EVENT_TIME}` },
    sql: `SELECT auction, bidder, price, channel, url, extra, \`time\` FROM ${tumble("bids")} a
      JOIN (SELECT MAX(price) AS most, ${WINDOW} FROM ${tumble("bids")} GROUP BY ${WINDOW}) b
      ON price >= most AND ${SAME_WINDOW}`,
    flink: [`${BID}, placed BIGINT`],
    sluice: [`${BID}, time BIGINT`],
  },
  q8: {
    tables: {
      persons: `id BIGINT, name STRING, ${EVENT_TIME}`,
      auctions: `seller BIGINT, ${EVENT_TIME}`,
    },
    sql: `SELECT id, name, a.window_start
      FROM (SELECT id, name, ${WINDOW} FROM ${tumble("persons")} GROUP BY id, name, ${WINDOW}) a
      JOIN (SELECT seller, ${WINDOW} FROM ${tumble("auctions")} GROUP BY seller, ${WINDOW}) b
      ON id = seller AND ${SAME_WINDOW}`,
    flink: ["id BIGINT, name STRING, began TIMESTAMP(3)", "id, name, epoch_ms(began)"],
    sluice: ["id BIGINT, name STRING, start BIGINT"],
  },
  q11: {
    tables: { bids: `bidder BIGINT, ${EVENT_TIME}` },
    sql: `SELECT bidder, COUNT(*), ${WINDOW}
      FROM SESSION(TABLE bids PARTITION BY bidder, DESCRIPTOR(ts), INTERVAL '10' SECOND)
      GROUP BY bidder, ${WINDOW}`,
    flink: [
      "bidder BIGINT, bids BIGINT, began TIMESTAMP(3), ended TIMESTAMP(3)",
      "bidder, bids, epoch_ms(began), epoch_ms(ended)",
    ],
    sluice: ['bids BIGINT, start BIGINT, "end" BIGINT', 'key::BIGINT, bids, start, "end"'],
  },
};
