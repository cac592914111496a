import { z } from "zod";
import { httpUrl } from "./http-url.ts";

export const configManagerSourceSchema = z
  .strictObject({
    url: httpUrl("http://configs").describe("Its address, such as that of its Service."),
    token: z.string().min(1).describe("Its token or its read token. Write ${NAME}."),
  })
  .describe("Follows the events of a configuration manager, for a lookup.");

export type ConfigManagerSourceOptions = z.infer<typeof configManagerSourceSchema>;
