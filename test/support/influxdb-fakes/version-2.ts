// InfluxDB 2.7, after these files of influxdata/influxdb at v2.7.12: dbrp/service.go,
// v1/coordinator/{statement_executor,shard_mapper}.go, http/write_handler.go, http/legacy/ and
// models/points.go. Its InfluxQL engine is that of 1.x.
import { newDatabase } from "../influxdb.ts";
import { type Reply, resultsOf, serveFake, store, TOKEN, unqualified } from "./backing.ts";

const ORG = "org";
/** Any other precision, such as the `u` of 1.x, is taken for nanoseconds. */
const PRECISIONS = { s: "s", ms: "ms", us: "u" };

const error = (status: number, code: string, message: string): Reply => [status, { code, message }];
const chunks = (results): Reply => [
  200,
  results.map((result) => `${JSON.stringify({ results: [result] })}\n`).join(""),
];
const failed = (reason: string) => chunks([{ statement_id: 0, error: reason }]);

export async function fakeVersion2() {
  const buckets = new Map();

  /** The virtual mappings. Of two for one database and policy, the first by name hides the other. */
  function mappings({ db, rp = undefined, isDefault = false }) {
    const found = [];
    for (const name of [...buckets.keys()].sort()) {
      const [database, policy = "autogen"] = name.split(/\/(.*)/);
      if (database !== db || (rp && policy !== rp) || (isDefault && name !== db)) continue;
      if (!found.some((one) => one.policy === policy))
        found.push({ policy, backing: buckets.get(name), bucketID: `id of ${name}` });
    }
    return found;
  }

  const mappingOf = (db, rp) => mappings({ db, rp, isDefault: !rp })[0];

  async function query(parameters): Promise<Reply> {
    const { q, db = parameters.db, rp: named } = unqualified(parameters.q);
    // This statement alone ignores the parameter `rp`, and takes a missing mapping for an empty one.
    const listing = q.startsWith("SHOW MEASUREMENTS");
    const rp = listing ? named : (named ?? parameters.rp);
    const mapping = mappingOf(db, rp);
    if (!mapping && listing) return chunks([{ statement_id: 0 }]);
    if (mappings({ db }).length === 0) return failed(`database not found: ${db}`);
    if (!mapping && rp) return failed(`retention policy not found: ${rp}`);
    if (!mapping) return failed(`default retention policy not set for: ${db}`);
    const { results, unparsed } = await resultsOf(mapping.backing, q);
    return unparsed ? error(400, "invalid", `failed to parse query: ${unparsed}`) : chunks(results);
  }

  async function write(backing, body, precision): Promise<Reply> {
    const reason = await store(backing, body, PRECISIONS[precision] ?? "n");
    if (!reason) return [204];
    if (reason.includes("unable to parse")) return error(400, "invalid", reason);
    return error(422, "unprocessable entity", `failure writing points to database: ${reason}`);
  }

  const url = await serveFake(async ({ path, parameters, body, authorized }) => {
    const { db, rp, org, bucket, name, precision = "ns" } = parameters;
    if (!authorized) return error(401, "unauthorized", "unauthorized access");
    switch (path) {
      case "/query":
        return query(parameters);
      case "/write":
        if (!mappingOf(db, rp)) return error(404, "not found", "no dbrp mapping found");
        return write(mappingOf(db, rp).backing, body, precision);
      case "/api/v2/write":
        if (!/^[num]?s$/.test(precision)) return error(400, "invalid", "invalid precision");
        if (!org) return error(400, "invalid", "Please provide either orgID or org");
        if (!buckets.has(bucket)) return error(404, "not found", `bucket "${bucket}" not found`);
        return write(buckets.get(bucket), body, precision);
      case "/api/v2/buckets":
        return [200, { buckets: buckets.has(name) ? [{ id: `id of ${name}`, orgID: ORG }] : [] }];
      case "/api/v2/dbrps": {
        const found = mappings({ db, rp, isDefault: parameters.default === "true" });
        return [200, { content: found.map(({ bucketID }) => ({ bucketID })) }];
      }
      default:
        return error(404, "not found", "path not found");
    }
  });

  return {
    async create(name: string, { retention = undefined } = {}) {
      const client = await newDatabase(retention && `WITH DURATION ${retention}s`);
      buckets.set(name, client.settings);
      return { ...client, settings: { url, token: TOKEN, org: ORG, bucket: name } };
    },
  };
}
