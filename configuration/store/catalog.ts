import type { Search } from "../requests.ts";
import { idOf, type Known, validAt, type Version } from "../versions.ts";
import type { List } from "../views.ts";
import type { Sql } from "./database.ts";

const VERSIONS = `
  SELECT id, type, target_key, valid_from, category, version, created_at, sha256sum, content_type,
    size, content
  FROM versions JOIN ids USING (id) LEFT JOIN contents ON contents.name = content
  WHERE id = ?`;

const SEARCHABLE = ["type", "target_key", "category"] as const;
const ANY_TARGET = "*";

/** Reads configurations and their versions. */
export class Catalog {
  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  known(id: string): Known | undefined {
    const names = this.#sql<Known>("SELECT type, target_key FROM ids WHERE id = ?").get(id);
    return names && { ...names, latest: this.latest(id) };
  }

  latest(id: string): Version | undefined {
    return this.#sql<Version>(`${VERSIONS} ORDER BY version DESC LIMIT 1`).get(id);
  }

  version(id: string, version: number): Version | undefined {
    return this.#sql<Version>(`${VERSIONS} AND version = ?`).get(id, version);
  }

  /** Oldest first. */
  versions(id: string): Version[] {
    return this.#sql<Version>(`${VERSIONS} ORDER BY version`).all(id);
  }

  /** The latest version of each configuration that matches. */
  search(search: Search): List<Version> {
    const fields = SEARCHABLE.filter((field) => search[field] !== undefined);
    const tests = fields.map((field) =>
      search[`${field}__operator`] === "$match"
        ? `instr(lower(${field}), lower(?))`
        : `${field} = ?`,
    );
    const from = `FROM latest WHERE ${tests.join(" AND ") || "true"}`;
    const values = fields.map((field) => search[field]);
    const order = [...new Set([search.sort, "type", "target_key"])]
      .map((field) => `${field} ${search.sort_direction}`)
      .join();
    const page = this.#sql<{ id: string }>(`SELECT id ${from} ORDER BY ${order} LIMIT ? OFFSET ?`);
    const total = this.#sql<number>(`SELECT count(*) ${from}`).pluck();
    const found = page.all(...values, search.limit, search.offset);
    return {
      data: found.flatMap(({ id }) => this.latest(id) ?? []),
      count: total.get(...values) ?? 0,
    };
  }

  /** For each type, the version that a lookup gives `target` at `time`: its own, or that of `*`. */
  valid(target: string, time: string, only?: string): Version[] {
    const types = this.#sql<string>(
      "SELECT DISTINCT type FROM latest WHERE target_key IN (?, ?) ORDER BY type",
    ).pluck();
    const find = (type: string, key: string) => {
      const own = this.versions(idOf(type, key)).filter((version) => version.type === type);
      return validAt(own, time);
    };
    return (only === undefined ? types.all(target, ANY_TARGET) : [only]).flatMap(
      (type) => find(type, target) ?? find(type, ANY_TARGET) ?? [],
    );
  }
}
