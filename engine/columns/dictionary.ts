import type { Key } from "../record.ts";

/** The id of no key. */
export const NO_KEY = 0;

const FIRST_SLOTS = 256;
/** Text that takes more probes than this is looked up as a string, so no input makes a long chain. */
const MOST_PROBES = 64;
/** What each slot holds: the id, or 0 if it is free, and the hash, place and length of the bytes. */
const SLOT = 4;

/** Numbers the texts that records repeat, such as keys, so that each is decoded only once. */
export class Dictionary {
  /** By id. */
  readonly texts: Key[] = [null];
  /** Roughly the bytes that it takes. */
  weight = 0;
  /** It is made when text is first given as a string, since keys that come once would only fill it. */
  #ids: Map<Key, number> | undefined;
  readonly #numbers = new Map<number, number>();
  #slots = new Int32Array(FIRST_SLOTS * SLOT);
  #used = 0;
  /** The bytes of the texts that are in slots, in two views. */
  #bytes = Buffer.alloc(FIRST_SLOTS);
  #pool = new DataView(this.#bytes.buffer);
  #pooled = 0;

  idOf(text: Key): number {
    if (text === null) return NO_KEY;
    const ids = (this.#ids ??= new Map(this.texts.map((known, id) => [known, id])));
    let id = ids.get(text);
    if (id === undefined) ids.set(text, (id = this.#number(text)));
    return id;
  }

  /** The id of a finite number's text. */
  idOfNumber(number: number): number {
    let id = this.#numbers.get(number);
    if (id === undefined) this.#numbers.set(number, (id = this.idOf(String(number))));
    return id;
  }

  /** The id of some bytes that are valid UTF-8. */
  idOfBytes(view: DataView, start: number, end: number): number {
    const slots = this.#slots;
    const length = end - start;
    const hash = hashOf(view, start, end);
    for (let probe = 0; probe < MOST_PROBES; probe++) {
      const slot = ((hash + probe) * SLOT) & (slots.length - 1);
      const id = slots[slot] as number;
      if (id === NO_KEY) return this.#add(slot, hash, view, start, end);
      if (slots[slot + 1] !== hash || slots[slot + 3] !== length) continue;
      if (isSame(view, start, this.#pool, slots[slot + 2] as number, length)) return id;
    }
    return this.idOf(bytesOf(view, start, end).toString());
  }

  #number(text: string): number {
    this.weight += 100 + 2 * text.length;
    return this.texts.push(text) - 1;
  }

  #add(slot: number, hash: number, view: DataView, start: number, end: number): number {
    const from = this.#pooled;
    const to = (this.#pooled += end - start);
    if (to > this.#bytes.length) {
      const larger = Buffer.alloc(2 * to);
      larger.set(this.#bytes);
      [this.#bytes, this.#pool] = [larger, new DataView(larger.buffer)];
    }
    const bytes = this.#bytes;
    for (let at = start; at < end; at++) bytes[from + at - start] = view.getUint8(at);
    const text = bytes.toString("utf8", from, to);
    const id = this.#ids ? this.idOf(text) : this.#number(text);
    const slots = this.#slots;
    slots[slot] = id;
    slots[slot + 1] = hash;
    slots[slot + 2] = from;
    slots[slot + 3] = end - start;
    if (++this.#used * SLOT * 2 > this.#slots.length) this.#grow();
    return id;
  }

  #grow(): void {
    const old = this.#slots;
    const slots = (this.#slots = new Int32Array(old.length * 2));
    for (let from = 0; from < old.length; from += SLOT) {
      if (old[from] === NO_KEY) continue;
      let slot = ((old[from + 1] as number) * SLOT) & (slots.length - 1);
      while (slots[slot] !== NO_KEY) slot = (slot + SLOT) & (slots.length - 1);
      for (let part = 0; part < SLOT; part++) slots[slot + part] = old[from + part] as number;
    }
  }
}

const bytesOf = (view: DataView, start: number, end: number) =>
  Buffer.from(view.buffer, view.byteOffset + start, end - start);

function hashOf(view: DataView, start: number, end: number): number {
  let hash = end - start;
  if (end - start < 4) {
    for (let at = start; at < end; at++) hash = (hash << 8) | view.getUint8(at);
  } else {
    for (let at = start; at < end - 4; at += 4) {
      hash = Math.imul(hash ^ view.getInt32(at, true), 0x85ebca6b);
      hash ^= hash >>> 15;
    }
    hash ^= view.getInt32(end - 4, true);
  }
  hash = Math.imul(hash ^ (hash >>> 16), 0x9e3779b1);
  return (hash ^ (hash >>> 15)) & 0xfffffff;
}

function isSame(a: DataView, start: number, b: DataView, other: number, length: number): boolean {
  if (length < 4) {
    for (let at = 0; at < length; at++) {
      if (a.getUint8(start + at) !== b.getUint8(other + at)) return false;
    }
    return true;
  }
  const last = length - 4;
  for (let at = 0; at < last; at += 4) {
    if (a.getInt32(start + at, true) !== b.getInt32(other + at, true)) return false;
  }
  return a.getInt32(start + last, true) === b.getInt32(other + last, true);
}
