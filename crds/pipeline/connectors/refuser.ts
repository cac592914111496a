import type { z } from "zod";

/** Makes the function with which a check of several settings blames one of them. */
export function refuser(context: z.RefinementCtx) {
  return (field: string, message: string) =>
    context.addIssue({ code: "custom", path: [field], message });
}
