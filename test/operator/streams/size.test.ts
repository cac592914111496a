import { expect, test } from "vitest";
import { sizingOf } from "../../../operator/children/volumes/size.ts";

const JUST_ABOVE = String(2 ** 30 + 1);

test.for([
  ["the same size, spelled otherwise", "1Gi", "1Gi", "1024Mi", "fits"],
  ["a larger size", "1Gi", "1Gi", "2Gi", "growing", "2Gi"],
  ["a resize under way", "2Gi", "1Gi", "2Gi", "growing"],
  ["a smaller size", "2Gi", "2Gi", "1Gi", "too large"],
  ["a failed resize, made smaller", "9Ti", "1Gi", "2Gi", "growing", "2Gi"],
  ["a failed resize, reverted", "9Ti", "1Gi", "1Gi", "fits", JUST_ABOVE],
  ["a reverted resize, afterwards", JUST_ABOVE, "1Gi", "1Gi", "fits"],
  ["a reverted resize that the driver rounded up", JUST_ABOVE, "2Gi", "1Gi", "fits"],
  ["a volume that the driver rounded up", "1Gi", "4Gi", "1Gi", "fits"],
  ["a larger size that such a volume has already", "1Gi", "4Gi", "2Gi", "fits"],
  ["a larger size before the claim is bound", "1Gi", undefined, "2Gi", "fits"],
  ["a smaller size before the claim is bound", "2Gi", undefined, "1Gi", "too large"],
])("%s", ([, requested, capacity, size, standing, request]) => {
  const claim = {
    metadata: {},
    spec: { resources: { requests: { storage: requested } } },
    status: capacity && { phase: "Bound", capacity: { storage: capacity } },
  };
  expect(sizingOf(claim, size)).toEqual({ standing, request });
});
