import { formatPath, type Path } from "../../../validation/problem.ts";
import type { Finding, Place } from "../../manifests/finding.ts";
import { childOf, type Written } from "../foreign-file.ts";

/** A part of a quix.yaml. It may be missing, and it remembers what was read of it. */
export class Part {
  readonly #written: Written | undefined;
  /** The parts of the file that the importer has asked for. */
  readonly #seen: Set<Written>;
  readonly path: Path;
  readonly place: Place;

  constructor(
    written: Written | undefined,
    around: Place,
    path: Path = [],
    seen = new Set<Written>(),
  ) {
    this.#written = written;
    this.#seen = written ? seen.add(written) : seen;
    this.path = path;
    this.place = written?.place ?? around;
  }

  /** False if it is missing or null. */
  get given(): boolean {
    return this.#written?.content != null;
  }

  get isList(): boolean {
    return Array.isArray(this.#written?.content);
  }

  get text(): string | undefined {
    const content = this.#written?.content;
    return typeof content === "string" ? content : undefined;
  }

  get(key: string | number): Part {
    const child = this.#written && childOf(this.#written, key);
    return new Part(child, this.place, [...this.path, key], this.#seen);
  }

  /** A mapping's or a list's parts. */
  get children(): Part[] {
    return this.#entries().map(([key]) => this.get(key));
  }

  /** Counts all that is inside it as read. */
  skip(): this {
    for (const child of this.children) child.skip();
    return this;
  }

  /** The outermost parts inside it that hold something and were never asked for. */
  unread(): Part[] {
    return this.#entries().flatMap(([key, child]) => {
      if (this.#seen.has(child)) return this.get(key).unread();
      return child.content === null ? [] : [this.get(key).skip()];
    });
  }

  /** A remark on this part, for stderr. */
  note(message: string): Finding {
    return { place: this.place, message: `${formatPath(this.path)}: ${message}`, warning: true };
  }

  #entries(): [string | number, Written][] {
    const content = this.#written?.content;
    return content == null || typeof content === "string" ? [] : [...content.entries()];
  }
}
