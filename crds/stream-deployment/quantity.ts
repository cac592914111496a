import { z } from "zod";
import { explained } from "./rules.ts";

const QUANTITY = /^([0-9]+(?:\.[0-9]*)?|\.[0-9]+)([KMGTPE]i|[numkMGTPE]|[eE][-+]?[0-9]{1,2})?$/;
const POWERS_OF_TEN = { n: -9, u: -6, m: -3, k: 3, M: 6, G: 9, T: 12, P: 15, E: 18 };

/** The number that a Kubernetes quantity such as `1.5Gi` or `250m` stands for; else NaN. */
export function parseQuantity(quantity: string | number): number {
  const [, digits, suffix = ""] = QUANTITY.exec(String(quantity)) ?? [];
  if (digits === undefined) return NaN;
  if (suffix.endsWith("i")) {
    return Number(digits) * 1024 ** ("KMGTPE".indexOf(suffix.charAt(0)) + 1);
  }
  if (suffix.length !== 1) return Number(digits + suffix);
  return Number(`${digits}e${POWERS_OF_TEN[suffix as keyof typeof POWERS_OF_TEN]}`);
}

export const quantity = z
  .union([z.string(), z.number()])
  .refine(
    (value) => !Number.isNaN(parseQuantity(value)),
    "is not a quantity: write one such as 250m, 2 or 512Mi",
  );

const SIZE = /^([1-9][0-9]*(\.[0-9]+)?|0\.0*[1-9][0-9]*)[MGTP]i?$/;
const SIZE_ADVICE = "is not a size: write a number and a unit, such as 500Mi or 10Gi";

/** The size of a volume. The unit is required: a bare `10` would ask for ten bytes. */
export const volumeSize = z
  .string({ error: ({ input }) => (input == null ? undefined : SIZE_ADVICE) })
  .max(20)
  .regex(SIZE, SIZE_ADVICE)
  .meta(explained(SIZE, SIZE_ADVICE));
