// Damages valid input, since random text seldom gets past a parser's first check.
import * as fc from "fast-check";

/** Settings for `fc.assert`. `FUZZ_SCALE=100` tries that many times more cases. */
export const runs = (count: number) => ({
  seed: 1,
  numRuns: count * Number(process.env.FUZZ_SCALE ?? 1),
});

/** `original` with a few spans cut out, written over, repeated, or replaced with `tokens`. */
export function mutated(original: fc.Arbitrary<Buffer>, tokens: (string | Buffer)[]) {
  const edit = fc.record({
    kind: fc.constantFrom("insert", "overwrite", "overwrite", "flip", "cut", "repeat", "truncate"),
    place: fc.noBias(fc.nat()),
    length: fc.integer({ min: 1, max: 24 }),
    token: fc.oneof(fc.constantFrom(...tokens), fc.uint8Array({ minLength: 1, maxLength: 6 })),
  });
  return fc
    .tuple(original, fc.array(edit, { minLength: 1, maxLength: 3 }))
    .map(([bytes, edits]) => edits.reduce(apply, bytes));
}

function apply(bytes: Buffer, { kind, place, length, token }): Buffer {
  const at = place % (bytes.length + 1);
  const added = Buffer.from(token);
  const [middle, removed] = {
    insert: [added, 0],
    overwrite: [added, added.length],
    flip: [bytes.subarray(at, at + 1).map((byte) => byte ^ (1 << (length % 8))), 1],
    cut: [Buffer.alloc(0), length],
    repeat: [bytes.subarray(at, at + length), 0],
    truncate: [Buffer.alloc(0), bytes.length],
  }[kind];
  return Buffer.concat([bytes.subarray(0, at), middle, bytes.subarray(at + removed)]);
}

/** The same for text. */
export const mutatedText = (texts: string[], tokens: string[]) =>
  mutated(fc.constantFrom(...texts.map((text) => Buffer.from(text))), tokens).map(String);
