import { z } from "zod";
import { maxAhead } from "./times.ts";

const moduleSchema = z.strictObject({
  path: z.string().min(1).describe("The JavaScript or TypeScript file."),
  export: z.string().min(1).optional().describe("Which export to use, if not the default."),
  options: z.record(z.string(), z.unknown()).optional().describe("Settings for the code."),
});

export const moduleSourceSchema = moduleSchema
  .extend({ maxAhead })
  .describe(
    "Reads from your own code: a generator function, a source, or a function that makes one.",
  );

export const moduleSinkSchema = moduleSchema.describe(
  "Writes to your own code: a sink, or a function that makes one.",
);

export type ModuleOptions = z.infer<typeof moduleSchema>;
