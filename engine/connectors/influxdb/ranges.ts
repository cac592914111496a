import type { InfluxdbSourceOptions } from "../../../crds/pipeline/connectors/influxdb.ts";
import type { Log } from "../../context.ts";
import { PipelineError } from "../../errors.ts";
import { listed, quoted } from "../../formats/bad-record.ts";
import { Database } from "./database.ts";
import { TooMuch } from "./messages.ts";
import { type FieldTypes, Points } from "./points.ts";
import { type Chunk, identifier } from "./query.ts";

/** The times that InfluxDB can hold, in whole milliseconds. */
const LAST_TIME = 9_223_372_036_854;
const NO_TYPES: FieldTypes = new Map();

function literal(time: number): string {
  return `'${new Date(Math.max(-LAST_TIME, Math.min(time, LAST_TIME))).toISOString()}'`;
}

/** Whether a query computes what it selects, so that a column's name says nothing of its type. */
function computes(statement: string): boolean {
  const selection = /\bSELECT\b(.*?)\bFROM\b(\s*\()?/is.exec(
    statement.replace(/"(\\.|[^"\\])*"/g, "x"),
  );
  if (!selection) return false;
  const [, columns = "", subquery] = selection;
  return (
    !!subquery || columns.split(",").some((column) => !/^\s*(\*|\w+)(::\w+)?\s*$/.test(column))
  );
}

/** Reads all the points in a range of time. */
export class Ranges {
  readonly #options: InfluxdbSourceOptions;
  readonly #log: Log;
  readonly #database: Database;
  readonly #types = new Map<string, Map<string, string>>();
  #missing = "";
  #listed: string[] | undefined;

  constructor(options: InfluxdbSourceOptions, log: Log, signal: AbortSignal) {
    this.#options = options;
    this.#log = log;
    this.#database = new Database(options, signal);
  }

  /** Call it before a new pass, which may find measurements that the last did not. */
  refresh(): void {
    this.#listed = undefined;
  }

  /** The points from `from` up to `to`, in order. Throws {@link TooMuch} for more than `most`. */
  async read(from: number, to: number, most: number): Promise<Points> {
    const points = new Points();
    for (const template of await this.#statements()) {
      const statement = template(literal(from), literal(to));
      for await (const chunk of this.#database.query(statement)) {
        points.add(chunk, await this.#typesOf(chunk));
        if (points.length > most) throw new TooMuch("The range has too many points");
      }
    }
    points.sort();
    if (points.countBefore(from) === 0 && points.countBefore(to) === points.length) return points;
    throw new PipelineError(
      `The query gave a row outside the range from ${literal(from)} to ${literal(to)}: keep to time >= $start AND time < $end, and make interval a multiple of any GROUP BY time().`,
    );
  }

  /** One for each measurement: in a common one, each row would have the columns of all. */
  async #statements(): Promise<((start: string, end: string) => string)[]> {
    const { query: custom, fields = [], where } = this.#options;
    if (custom !== undefined) {
      return [(start, end) => custom.replace(/\$start\b/g, start).replace(/\$end\b/g, end)];
    }
    const columns = fields.map((field) => `${identifier(field)}::field`).join(", ") || "*";
    const condition = where === undefined ? "" : ` AND (${where})`;
    return (this.#listed ??= await this.#measurements()).map(
      (name) => (start, end) =>
        `SELECT ${columns} FROM ${identifier(name)} WHERE time >= ${start} AND time < ${end}${condition} GROUP BY *`,
    );
  }

  async #measurements(): Promise<string[]> {
    const found = await this.#database.measurements();
    const wanted = new Set(this.#options.measurements);
    if (wanted.size === 0) return found;
    const missing = [...wanted.difference(new Set(found))].map(quoted).join(", ");
    if (missing && missing !== this.#missing) {
      this.#log.warn(
        `there is no measurement ${missing} yet; there are: ${listed(found) || "none"}`,
      );
    }
    this.#missing = missing;
    return found.filter((name) => wanted.has(name));
  }

  /** JSON writes the float 20 as it does the integer, so the types are asked for apart. */
  async #typesOf({ name, columns }: Chunk): Promise<FieldTypes> {
    if (computes(this.#options.query ?? "")) return NO_TYPES;
    const known = this.#types.get(name);
    if (known && columns.every((column) => known.has(column))) return known;
    const types = new Map(columns.map((column) => [column, "unknown"]));
    for (const { fieldKey, fieldType } of await this.#database.rows(
      `SHOW FIELD KEYS FROM ${identifier(name)}`,
    )) {
      // In 1.x a field may have had several types, and a query then prefers the float.
      if (types.get(String(fieldKey)) !== "float") types.set(String(fieldKey), String(fieldType));
    }
    this.#types.set(name, types);
    return types;
  }
}
