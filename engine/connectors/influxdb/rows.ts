/**
 * Reads the `values` of a query's answer. `JSON.parse` would round the nanoseconds of every time,
 * and make a list for every row.
 */

/** The cells of some rows. Numbers are kept apart, where they are nothing to collect. */
export class Rows {
  /** Row after row. It is NaN where the cell is no number, and where it is a row's time. */
  numbers = new Float64Array();
  /** The cells that are neither numbers nor null, each at its place. */
  readonly others: unknown[] = [];
  /** Each row's time, in whole milliseconds and the nanoseconds past them. */
  timestamps = new Float64Array();
  nanos = new Int32Array();

  /** Null for a row's time. */
  cell(place: number): unknown {
    const number = this.numbers[place] as number;
    return Number.isNaN(number) ? (this.others[place] ?? null) : number;
  }
}

/** Numbers that are gathered in one place, list after list. */
class Gathered {
  length = 0;
  #numbers = new Float64Array(1024);

  push(number: number): void {
    if (this.length === this.#numbers.length) {
      const full = this.#numbers;
      (this.#numbers = new Float64Array(2 * full.length)).set(full);
    }
    this.#numbers[this.length++] = number;
  }

  get all(): Float64Array {
    return this.#numbers.subarray(0, this.length);
  }
}

const [numbers, timestamps, nanos] = [new Gathered(), new Gathered(), new Gathered()];

const [QUOTE, COMMA, MINUS, POINT, ZERO, NINE] = [34, 44, 45, 46, 48, 57];
const [OPEN, BACKSLASH, CLOSE] = [91, 92, 93];
/** So many digits, and a power of ten to divide them by, are exact: the quotient is the nearest float. */
const EXACT_DIGITS = 15;
const TENS = Array.from({ length: EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));
const TIME_DIGITS = 19;

/** Fills `rows` from the list that opens at `start`, and says where it ends. Throws a SyntaxError. */
export function readRows(bytes: Buffer, start: number, rows: Rows): number {
  numbers.length = timestamps.length = nanos.length = 0;
  let at = start + 1;
  while (bytes[at] !== CLOSE) {
    if (bytes[at] !== OPEN) throw new SyntaxError("A row was expected");
    for (let first = true; bytes[at] !== CLOSE; first = false) {
      at++;
      at = first && bytes[at] !== QUOTE ? addTime(bytes, at) : addCell(bytes, at, rows);
    }
    if (bytes[++at] === COMMA) at++;
  }
  rows.numbers = new Float64Array(numbers.all);
  rows.timestamps = new Float64Array(timestamps.all);
  rows.nanos = new Int32Array(nanos.all);
  return at + 1;
}

function endOfCell(bytes: Buffer, at: number): number {
  for (let quoted = false; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) quoted = !quoted;
    else if (byte === BACKSLASH) at++;
    else if (!quoted && (byte === COMMA || byte === CLOSE)) return at;
  }
  throw new SyntaxError("A row does not end");
}

const isDigit = (byte = 0) => byte >= ZERO && byte <= NINE;
const endsCell = (byte = 0) => byte === COMMA || byte === CLOSE;

/** The number that up to nine digits spell. Integer arithmetic is several times faster. */
function digits(bytes: Buffer, from: number, to: number): number {
  let value = 0;
  for (let at = from; at < to; at++) value = (value * 10 + (bytes[at] as number) - ZERO) | 0;
  return value;
}

/** Adds the time that starts at `from`, and says where it ends. */
function addTime(bytes: Buffer, from: number): number {
  const negative = bytes[from] === MINUS;
  const start = negative ? from + 1 : from;
  let end = start;
  while (isDigit(bytes[end])) end++;
  if (!endsCell(bytes[end]) || end - start > TIME_DIGITS) {
    throw new SyntaxError("A time is not a whole number of 64 bits");
  }
  const split = Math.max(start, end - 6);
  const middle = Math.max(start, split - 6);
  const whole = digits(bytes, start, middle) * 1e6 + digits(bytes, middle, split);
  const rest = digits(bytes, split, end);
  timestamps.push(negative ? -whole - Math.sign(rest) : whole);
  nanos.push(negative && rest > 0 ? 1_000_000 - rest : rest);
  numbers.push(NaN);
  return end;
}

/** Adds the cell that starts at `from`, and says where it ends. A short number takes one pass. */
function addCell(bytes: Buffer, from: number, { others }: Rows): number {
  const negative = bytes[from] === MINUS;
  let at = negative ? from + 1 : from;
  let value = 0;
  let point = -1;
  for (let byte; isDigit((byte = bytes[at])) || byte === POINT; at++) {
    if (byte === POINT) point = at;
    else value = value * 10 + ((byte as number) - ZERO);
  }
  if (endsCell(bytes[at]) && at > from && at - from <= EXACT_DIGITS) {
    numbers.push((negative ? -value : value) / (TENS[point < 0 ? 0 : at - point - 1] as number));
    return at;
  }
  const end = endOfCell(bytes, at);
  const cell = anyCell(bytes.toString("utf8", from, end));
  if (cell !== null && typeof cell !== "number") others[numbers.length] = cell;
  numbers.push(typeof cell === "number" ? cell : NaN);
  return end;
}

function anyCell(text: string): unknown {
  if (text === "null") return null;
  const value: unknown = JSON.parse(text);
  const rounded = typeof value === "number" && !Number.isSafeInteger(value) && /^-?\d+$/.test(text);
  return rounded ? BigInt(text) : value;
}
