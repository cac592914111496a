import type { Sql } from "./database.ts";

export type Place = "database" | "volume" | "bucket";

export interface Content {
  /** Random, and never used twice. */
  name: string;
  place: Place;
  size: number;
  sha256sum: string;
  content_type: string;
  filename: string | null;
  /** The content itself, if its place is the database. */
  bytes: Buffer | null;
}

type Located = Pick<Content, "name" | "place">;

/** Says where each content is, and which of them no version names. */
export class ContentIndex {
  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  get(name: string): Content | undefined {
    return this.#sql<Content>("SELECT * FROM contents WHERE name = ?").get(name);
  }

  hasAnyIn(place: Place): boolean {
    return this.#sql("SELECT 1 FROM contents WHERE place = ? LIMIT 1").get(place) !== undefined;
  }

  /** Call it in the transaction that gives a version this content. */
  add(content: Content): void {
    this.#sql(
      `INSERT INTO contents
       VALUES (:name, :place, :size, :sha256sum, :content_type, :filename, :bytes)`,
    ).run(content);
    this.forget(content.name);
  }

  /** Call it in the transaction that deletes a configuration, before its versions go. */
  release(id: string): void {
    const its = "FROM contents WHERE name IN (SELECT content FROM versions WHERE id = ?)";
    this.#sql(`INSERT INTO unreferenced SELECT name, place ${its} AND place != 'database'`).run(id);
    this.#sql(`DELETE ${its}`).run(id);
  }

  /** Notes content before it is written, so that a crash leaves nothing unaccounted for. */
  expect({ name, place }: Located): void {
    this.#sql("INSERT INTO unreferenced VALUES (?, ?)").run(name, place);
  }

  unreferenced(): Located[] {
    return this.#sql<Located>("SELECT name, place FROM unreferenced").all();
  }

  forget(name: string): void {
    this.#sql("DELETE FROM unreferenced WHERE name = ?").run(name);
  }
}
