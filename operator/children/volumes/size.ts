import { parseQuantity } from "../../../crds/stream-deployment/quantity.ts";
import { type Claim, capacityOf, phaseOf, requestOf } from "./claim.ts";

interface Sizing {
  standing: "fits" | "growing" | "too large";
  /** What the claim should ask for, if that is not what it asks for now. */
  request?: string;
}

const bytesOf = (quantity = "") => Math.ceil(parseQuantity(quantity));

/**
 * Judges `size` against the real claim, never against an earlier spec, so that a resize that
 * failed can be taken back. A driver may have rounded the capacity up beyond the request.
 */
export function sizingOf(claim: Claim, size: string): Sizing {
  const wanted = bytesOf(size);
  const requested = bytesOf(requestOf(claim));
  // Until a claim is bound, none of its spec can change.
  if (phaseOf(claim) !== "Bound") return { standing: wanted < requested ? "too large" : "fits" };

  const capacity = bytesOf(capacityOf(claim));
  if (wanted > capacity) {
    return { standing: "growing", request: wanted === requested ? undefined : size };
  }
  // The API server lets a request come down only to just above the capacity.
  const lowest = wanted + 1;
  if (requested <= lowest) return { standing: "fits" };
  return wanted === capacity
    ? { standing: "fits", request: String(lowest) }
    : { standing: "too large" };
}
