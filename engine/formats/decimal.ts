/** Decimals as binary formats hold them: an integer in big-endian two's complement, and a scale. */

/** The most digits, on either side of the point. Far more would take seconds to convert. */
export const MOST_DIGITS = 1000;

const DECIMAL = /^(-?\d+)(?:\.(\d+))?(?:e([+-]?\d+))?$/i;

/** The number `unscaled / 10 ** scale`. */
export interface Decimal {
  readonly unscaled: bigint;
  readonly scale: number;
}

/** A number if that holds the integer exactly, as everywhere in a pipeline. */
export function narrow(integer: bigint): number | bigint {
  const number = Number(integer);
  return Number.isSafeInteger(number) ? number : integer;
}

export function readSigned(bytes: Uint8Array): bigint {
  return BigInt.asIntN(bytes.length * 8, BigInt(`0x0${Buffer.from(bytes).toString("hex")}`));
}

/** In as few bytes as will do, but no fewer than `least`. */
export function writeSigned(integer: bigint, least = 1): Buffer {
  const bits = (integer < 0n ? ~integer : integer).toString(2).length + 1;
  const size = Math.max(least, Math.ceil(bits / 8));
  const digits = BigInt.asUintN(size * 8, integer).toString(16);
  return Buffer.from(digits.padStart(size * 2, "0"), "hex");
}

/** The decimal in `bytes` as exact text, with `scale` places. */
export function decimalText(bytes: Uint8Array, scale: number): string {
  // A byte holds more than two digits.
  const unscaled = bytes.length > MOST_DIGITS ? undefined : readSigned(bytes);
  const digits = String(unscaled).replace("-", "");
  if (unscaled === undefined || Math.max(digits.length, Math.abs(scale)) > MOST_DIGITS) {
    throw new Error(`a decimal has more than ${MOST_DIGITS} digits`);
  }
  if (scale <= 0) return String(unscaled * 10n ** BigInt(-scale));
  const padded = digits.padStart(scale + 1, "0");
  return `${unscaled < 0n ? "-" : ""}${padded.slice(0, -scale)}.${padded.slice(-scale)}`;
}

/** The decimal that a number, a bigint or text stands for, if any. */
export function decimalOf(value: unknown): Decimal | undefined {
  if (!["string", "number", "bigint"].includes(typeof value)) return undefined;
  const [, whole, fraction = "", exponent = 0] = DECIMAL.exec(String(value)) ?? [];
  const scale = fraction.length - Number(exponent);
  if (whole === undefined) return undefined;
  if (Math.max(whole.length, fraction.length, Math.abs(scale)) > MOST_DIGITS) return undefined;
  return { unscaled: BigInt(whole + fraction), scale };
}

/** The digits of a decimal at another scale. Undefined if that would round it. */
export function rescale({ unscaled, scale }: Decimal, to: number): bigint | undefined {
  const factor = 10n ** BigInt(Math.abs(to - scale));
  if (to >= scale) return unscaled * factor;
  return unscaled % factor === 0n ? unscaled / factor : undefined;
}
