/**
 * The versions of InfluxDB disagree on what the database `a` with the retention policy `b` is.
 * To 1.x it is just that. 2.x maps the pair to a bucket, usually `a/b`. 3 has a database named `a/b`,
 * or `a` if the policy is the default one, and takes no notice of the parameter `rp`. The server is
 * asked which holds, since neither a setting nor a header tells its version for sure.
 */
import { z } from "zod";
import type { InfluxServer } from "../../../crds/pipeline/connectors/influxdb.ts";
import { Outage, PipelineError } from "../../errors.ts";
import { type Chunk, identifier, query, type Target } from "./query.ts";
import { call } from "./server.ts";

const bucketsSchema = z.object({
  buckets: z.tuple([z.object({ id: z.string(), orgID: z.string() })]),
});
const mappingsSchema = z.object({ content: z.array(z.object({ bucketID: z.string() })).min(1) });

/** The database or bucket that a source reads. */
export class Database {
  readonly #server: InfluxServer;
  readonly #signal: AbortSignal;
  #target: Target | undefined;

  constructor(server: InfluxServer, signal: AbortSignal) {
    this.#server = server;
    this.#signal = signal;
  }

  async *query(statement: string): AsyncIterable<Chunk> {
    yield* query(this.#server, await this.#locate(), statement, this.#signal);
  }

  /** The result of a SHOW statement. */
  async rows(statement: string): Promise<Record<string, unknown>[]> {
    const found = [];
    for await (const { columns, rows } of this.query(statement)) {
      for (let start = 0; start < rows.numbers.length; start += columns.length) {
        found.push(Object.fromEntries(columns.map((name, at) => [name, rows.cell(start + at)])));
      }
    }
    return found;
  }

  async measurements(): Promise<string[]> {
    const target = await this.#locate();
    // InfluxDB 2 lists the default policy's, whatever the parameter `rp` is.
    const on = target.rp ? ` ON ${nameOf(target)}` : "";
    const found = await this.rows(`SHOW MEASUREMENTS${on}`).catch((error: unknown) => {
      // A 1.x that is old, or has its index in memory, can only list those of all its policies.
      const cannot =
        error instanceof PipelineError && /pars|not (supported|implemented)/.test(error.message);
      if (on && cannot) return this.rows("SHOW MEASUREMENTS");
      throw error;
    });
    // To SHOW, a database that is missing looks empty. Only a SELECT tells them apart.
    const refusal = found.length === 0 && (await this.#refusalOf(target));
    if (refusal) throw refusal;
    return found.map(({ name }) => String(name));
  }

  async #locate(): Promise<Target> {
    if (this.#target) return this.#target;
    const { bucket, database = "", retentionPolicy } = this.#server;
    const [db = "", rp] = bucket?.split(/\/(.*)/s) ?? [database, retentionPolicy];
    const target = rp ? await this.#withPolicy({ db, rp }) : { db };
    if (bucket !== undefined) await this.#checkMapping(bucket, target);
    return (this.#target = target);
  }

  async #withPolicy(pair: { db: string; rp: string }): Promise<Target> {
    const joined = { db: `${pair.db}/${pair.rp}` };
    // Every version heeds a policy that the statement names.
    const ofPair = await this.#refusalOf({ db: pair.db }, `${nameOf(pair)}.`);
    const ofJoined = await this.#refusalOf(joined);
    if (!ofJoined) return joined;
    if (!ofPair) return pair;
    // InfluxDB 3.0 to 3.6 take the statement's database for another than the parameter's.
    throw ofPair.message.includes("do not match") ? ofJoined : ofPair;
  }

  /** Why a query that reads no point is refused there, if it is. */
  async #refusalOf(target: Target, qualifier = ""): Promise<PipelineError | undefined> {
    const statement = `SELECT * FROM ${qualifier}"none" WHERE time >= 0 AND time < 1`;
    try {
      await Array.fromAsync(query(this.#server, target, statement, this.#signal));
      return undefined;
    } catch (error) {
      if (error instanceof PipelineError) return error;
      throw error;
    }
  }

  /** On InfluxDB 2 a mapping may lead elsewhere. The bucket `a`, for one, hides `a/autogen`. */
  async #checkMapping(name: string, { db, rp }: Target): Promise<void> {
    const { buckets } = (await this.#lookUp("buckets", { name }, bucketsSchema)) ?? {};
    if (!buckets) return;
    const [{ id, orgID }] = buckets;
    const filter = { orgID, db, ...(rp ? { rp } : { default: "true" }) };
    const mappings = await this.#lookUp("dbrps", filter, mappingsSchema);
    if (!mappings || mappings.content.some(({ bucketID }) => bucketID === id)) return;
    throw new PipelineError(
      `For InfluxQL, the server maps "${name}" to another bucket. Give this one a mapping of its own with "influx v1 dbrp create", and name that in database and retentionPolicy.`,
    );
  }

  /** Undefined unless the API of InfluxDB 2 answers: other versions lack it, and a proxy may hide it. */
  async #lookUp<Found>(path: string, filter: Record<string, string>, schema: z.ZodType<Found>) {
    const ask = () => call(this.#server, `/api/v2/${path}`, filter, { signal: this.#signal });
    const answering = await ask().catch(async (error: unknown) => {
      if (!(error instanceof Outage)) throw error;
      // A proxy may give a 503 for a path that it hides. In a real outage this query fails too.
      await this.#refusalOf({ db: "none" });
      return undefined;
    });
    try {
      const answer = answering ?? (await ask());
      return schema.parse(JSON.parse(await answer.text()));
    } catch (error) {
      // An error with a cause is a connection that failed, which says nothing of the API.
      if (this.#signal.aborted || (error as Error).cause) throw error;
      return undefined;
    }
  }
}

const nameOf = ({ db, rp = "" }: Target) => `${identifier(db)}.${identifier(rp)}`;
