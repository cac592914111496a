import { crc32 } from "node:zlib";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { joinChecksums } from "../../../../engine/formats/text/checksum.ts";
import { runs } from "../mutations.ts";

test("the checksums of two parts give that of the whole", () => {
  const part = fc
    .tuple(fc.nat(300_000), fc.uint8Array({ minLength: 1 }))
    .map(([length, pattern]) => Buffer.alloc(length, pattern));
  const property = fc.property(part, part, (first, second) => {
    const joined = joinChecksums(crc32(first), crc32(second), second.length);
    expect(joined).toBe(crc32(Buffer.concat([first, second])));
  });
  return fc.assert(property, runs(200));
});
