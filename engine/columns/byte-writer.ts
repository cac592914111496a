import { viewOf } from "./json-layout.ts";

const FIRST_SIZE = 2 ** 14;
/** Up to here a loop copies faster than a call out of JavaScript. */
const SHORT = 192;
const ZERO = 0x30;

/** Bytes that grow at their end. */
export class ByteWriter {
  length = 0;
  #bytes = Buffer.allocUnsafe(FIRST_SIZE);
  #view: DataView = viewOf(this.#bytes);

  /** What was written. It changes if `length` is set back. */
  get bytes(): Buffer {
    return this.#bytes.subarray(0, this.length);
  }

  get lastByte(): number | undefined {
    return this.#bytes[this.length - 1];
  }

  byte(byte: number): void {
    this.#reserve(1);
    this.#bytes[this.length++] = byte;
  }

  copy(from: DataView, start = 0, end = from.byteLength): void {
    const size = end - start;
    this.#reserve(size);
    const view = this.#view;
    const to = this.length;
    this.length += size;
    if (size > SHORT) {
      this.#bytes.set(new Uint8Array(from.buffer, from.byteOffset + start, size), to);
    } else if (size < 4) {
      for (let at = 0; at < size; at++) view.setUint8(to + at, from.getUint8(start + at));
    } else {
      for (let at = 0; at < size - 4; at += 4) {
        view.setInt32(to + at, from.getInt32(start + at, true), true);
      }
      view.setInt32(to + size - 4, from.getInt32(end - 4, true), true);
    }
  }

  /** Writes text as UTF-8. */
  text(text: string): void {
    this.#reserve(text.length > SHORT ? Buffer.byteLength(text) : 3 * text.length);
    this.length += this.#bytes.write(text, this.length);
  }

  /** Writes a finite number as JSON has it. */
  number(number: number): void {
    this.#reserve(32);
    if (number < 0 || !Number.isSafeInteger(number)) {
      const text = String(number);
      const bytes = this.#bytes;
      for (let at = 0; at < text.length; at++) bytes[this.length + at] = text.charCodeAt(at);
      this.length += text.length;
    } else if (number < 1e9) {
      this.#digits(number | 0, 1);
    } else {
      const low = number % 1e9;
      this.#digits(((number - low) / 1e9) | 0, 1);
      this.#digits(low | 0, 9);
    }
  }

  /** Writes a whole number below a billion, with zeros before it if it has fewer than `least` digits. */
  #digits(number: number, least: number): void {
    const bytes = this.#bytes;
    let count = least;
    for (let bound = least === 1 ? 10 : 1e9; number >= bound; bound *= 10) count++;
    for (let at = this.length + count - 1, rest = number; at >= this.length; at--) {
      const tens = (rest / 10) | 0;
      bytes[at] = ZERO + rest - tens * 10;
      rest = tens;
    }
    this.length += count;
  }

  #reserve(size: number): void {
    if (this.length + size > this.#bytes.length) this.#grow(size);
  }

  #grow(size: number): void {
    const larger = Buffer.allocUnsafe(Math.ceil(1.5 * (this.length + size)));
    larger.set(this.bytes);
    this.#bytes = larger;
    this.#view = viewOf(larger);
  }
}

/** Text that is copied often. */
export const encoded = (text: string) => viewOf(Buffer.from(text));
