/**
 * CRC-32 of bytes whose parts were summed apart. A checksum is a polynomial over GF(2), with x⁰ in its
 * highest bit. Bytes that follow multiply it by x⁸ each, modulo the generator, and add their own.
 */
const GENERATOR = 0xedb88320;
const X_TO_THE_8 = 2 ** 23;

/** The checksum of some bytes that have the checksum `first`, followed by `length` that have `second`. */
export function joinChecksums(first: number, second: number, length: number): number {
  let shifted = first;
  for (let power = X_TO_THE_8, left = length; left > 0; left >>>= 1) {
    if (left & 1) shifted = product(shifted, power);
    power = product(power, power);
  }
  return (shifted ^ second) >>> 0;
}

function product(a: number, b: number): number {
  let sum = 0;
  for (let terms = a | 0, term = b | 0; terms !== 0; terms <<= 1) {
    if (terms < 0) sum ^= term;
    term = (term >>> 1) ^ (term & 1 ? GENERATOR : 0);
  }
  return sum;
}
