import { Interrupted } from "../errors.ts";
import { type Input, sizeOf } from "./input.ts";
import type { Read } from "./rows.ts";

/** Reads up to `room` records in all. What one input leaves of its share, later ones may take. */
export async function readEach(inputs: readonly Input[], room: number): Promise<Read[]> {
  const reads: Read[] = [];
  try {
    for (const [index, input] of inputs.entries()) {
      if (room <= 0) break;
      const batch = await input.read(Math.ceil(room / (inputs.length - index)));
      if (!batch) continue;
      reads.push({ input, batch });
      room -= sizeOf(batch);
    }
  } catch (error) {
    // What the earlier sources gave may not come again, so it still becomes a batch.
    if (!(error instanceof Interrupted) || reads.length === 0) throw error;
  }
  return reads;
}
