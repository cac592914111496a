import type { State, TimedState } from "../../state/state.ts";
import { bisect } from "../../bisect.ts";
import { type Content, Contents } from "./contents.ts";
import type { Entry } from "./entry.ts";

/** One target's versions, highest first. */
type Versions = [version: number, validFrom: number | null][];

const ANY_TARGET = "*";

/** The entries of a lookup. Contents are kept apart, so that only those in use stay in memory. */
export class LookupTable {
  readonly contents: Contents;
  readonly #versions: State<Versions>;

  constructor(table: <Value>(name: string) => TimedState<Value>) {
    this.#versions = table("versions");
    this.contents = new Contents(table);
  }

  /** Adds or replaces the entry's version; without content, deletes it. */
  put({ metadata: { type, target_key, version }, validFrom }: Entry, content?: Content): void {
    const key = keyOf(type, target_key);
    const versions = this.#versions.get(key) ?? [];
    const place = bisect(versions, ([other]) => other > version);
    if (versions[place]?.[0] === version) versions.splice(place, 1);
    if (content) versions.splice(place, 0, [version, validFrom]);
    this.contents.put(`${version}:${key}`, content);
    if (versions.length === 0) this.#versions.delete(key);
    else this.#versions.set(key, versions);
  }

  /** The content that was valid for `target` at `time`, or else the one for any target. */
  find(type: string, target: string | null, time: number): Content | undefined {
    const own = target === null ? undefined : this.#validAt(keyOf(type, target), time);
    return own ?? this.#validAt(keyOf(type, ANY_TARGET), time);
  }

  /** Whether any entry has the type. */
  hasType(type: string): boolean {
    return this.#versions.entries(keyOf(type, ""))[Symbol.iterator]().next().done !== true;
  }

  #validAt(key: string, time: number): Content | undefined {
    const valid = this.#versions.get(key)?.find(([, from]) => from === null || from <= time);
    return valid && this.contents.get(`${valid[0]}:${key}`);
  }
}

/** The length keeps a type that has a colon from meeting a target that has one. */
const keyOf = (type: string, target: string) => `${type.length}:${type}:${target}`;
