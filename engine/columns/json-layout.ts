/** What a JSON scanner has learned of its input: which members objects have, and in which order. */
import type { Projection } from "./cells.ts";

/** Objects that are maps, with a name for each id, would otherwise be learned without end. */
const MOST_MEMBERS = { inOne: 256, inAll: 4096 };
const MOST_COMMON = 16;
const LONGEST_LABEL = 256;
/** A label is compared four bytes at a time, and `"a":` is the shortest that has so many. */
const WORD = 4;
/** The length of a label that is nowhere. */
const NO_LABEL = 2 ** 29;

/** A member of the objects at one place in the records. Its label is its bytes, as in `"name":`. */
export class Member {
  length = NO_LABEL;
  /** The first and last word of the label. */
  head = 0;
  tail = 0;
  middle: number[] = [];
  /** The column that its value goes to; 0 for none. */
  column = 0;
  /** True if a record that has it is left to the general path. */
  unusual = false;
  /** True if JavaScript may keep it in another place among the members than it was written in. */
  reordered = false;
  /** The member that followed it last time, and is tried first. */
  next: Member;
  /** The number of the last object that had it, which shows a duplicate. */
  seenIn = 0;
  /** What is known of the objects that are its value, and of those in the lists that are. */
  fields: Shape | undefined;
  items: Shape | undefined;

  constructor(next?: Member) {
    this.next = next ?? this;
  }

  /** Whether its label is at `at`. */
  isAt(view: DataView, at: number, limit: number): boolean {
    const { length } = this;
    const end = (at + length) | 0;
    if (end > limit) return false;
    if (view.getInt32(at, true) !== this.head) return false;
    if (view.getInt32((end - WORD) | 0, true) !== this.tail) return false;
    return length <= 2 * WORD || this.#hasMiddleAt(view, at);
  }

  #hasMiddleAt(view: DataView, at: number): boolean {
    const { middle } = this;
    for (let word = 0; word < middle.length; word++) {
      if (view.getInt32(at + WORD * (word + 1), true) !== middle[word]) return false;
    }
    return true;
  }
}

/** What follows a member until another has. */
export const NONE = new Member();

/** The objects at one place in the records. */
export class Shape {
  /** Its `next` is the member that came first last time. */
  readonly start = new Member(NONE);
  /** By a hash of the label. */
  readonly members = new Map<number, Member[]>();
  size = 0;
  /** The first few that were seen. Trying each is quicker than finding the end of a label. */
  readonly #common: Member[] = [];

  expect(member: Member): Member {
    if (this.#common.length < MOST_COMMON) this.#common.push(member);
    return member;
  }

  commonAt(view: DataView, at: number, limit: number): Member | undefined {
    if (at + WORD > limit) return undefined;
    const head = view.getInt32(at, true);
    for (const member of this.#common) {
      if (member.head === head && member.isAt(view, at, limit)) return member;
    }
    return undefined;
  }
}

export class Layout {
  readonly root = new Shape();
  #size = 0;

  constructor({ paths, unusual }: Projection) {
    for (const [number, path] of paths.entries()) {
      let member: Member | undefined;
      for (const name of path) {
        member = this.#named(member ? (member.fields ??= new Shape()) : this.root, name);
      }
      if (member) member.column = number + 1;
    }
    for (const name of unusual) this.#named(this.root, name).unusual = true;
  }

  /** The member whose label is at `at`. Undefined if it is new, and there is no room to learn it. */
  find(shape: Shape, view: DataView, at: number, length: number): Member | undefined {
    const known = this.#known(shape, view, at, length);
    if (known) return known;
    const full = shape.size >= MOST_MEMBERS.inOne || this.#size >= MOST_MEMBERS.inAll;
    return full || length > LONGEST_LABEL ? undefined : this.#learn(shape, view, at, length);
  }

  #named(shape: Shape, name: string): Member {
    // A scanner takes no record with the empty name, so that one is never found.
    if (name === "") return new Member();
    const label = Buffer.from(`${JSON.stringify(name)}:`);
    const view = viewOf(label);
    return this.#known(shape, view, 0, label.length) ?? this.#learn(shape, view, 0, label.length);
  }

  #known(shape: Shape, view: DataView, at: number, length: number): Member | undefined {
    const candidates = shape.members.get(hashOf(view, at, length));
    if (!candidates) return undefined;
    for (const member of candidates) {
      if (member.length === length && member.isAt(view, at, at + length)) return member;
    }
    return undefined;
  }

  #learn(shape: Shape, view: DataView, at: number, length: number): Member {
    const member = new Member(NONE);
    member.length = length;
    member.head = view.getInt32(at, true);
    member.tail = view.getInt32(at + length - WORD, true);
    for (let word = WORD; word < length - WORD; word += WORD) {
      member.middle.push(view.getInt32(at + word, true));
    }
    member.reordered = view.getUint8(at + 1) >= 0x30 && view.getUint8(at + 1) <= 0x39;
    const hash = hashOf(view, at, length);
    shape.members.set(hash, [...(shape.members.get(hash) ?? []), member]);
    shape.size++;
    this.#size++;
    return member;
  }
}

function hashOf(view: DataView, at: number, length: number): number {
  const ends = Math.imul(view.getInt32(at, true), 31) + view.getInt32(at + length - WORD, true);
  return Math.imul(ends + length, 0x9e3779b1) >>> 2;
}

export const viewOf = (bytes: Uint8Array) =>
  new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
