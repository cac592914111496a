import { z } from "zod";
import type { Problem } from "../../validation/problem.ts";

const item = z.strictObject({
  show: z.boolean().default(false).describe("Whether the item is shown."),
  label: z.string().min(1).max(63).optional().describe("Its text. The default is the name."),
  icon: z
    .string()
    .max(63)
    .regex(/^[a-z0-9_]+$/, "must be the name of a Material icon, such as tune or fact_check")
    .optional()
    .describe("The name of a Material icon, such as tune. The default is extension."),
  order: z
    .int()
    .min(-1_000_000)
    .max(1_000_000)
    .optional()
    .describe("Lower comes first, and items without one last. Ties go by namespace, then name."),
  badge: z.string().max(15).optional().describe("A short note beside the label, such as Beta."),
});

const view = z.strictObject({
  enabled: z.boolean().default(false).describe("Whether the view is shown."),
  hideHeader: z.boolean().default(false).describe("Leaves out the title and tabs above it."),
  default: z.boolean().default(false).describe("Whether it opens instead of the overview."),
});

export const pluginSchema = z.strictObject({
  embeddedView: z
    .union([z.boolean(), view], { error: "must be true, false, or settings such as enabled: true" })
    .optional()
    .describe(
      "Shows the deployment's public URL inside the portal. Write true, or any of three flags that default to false: enabled, hideHeader (no title above it) and default (it opens instead of the overview).",
    ),
  sidebarItem: item.optional().describe("A link in the portal's sidebar, in this namespace."),
  globalItem: item.optional().describe("A link in the portal's header, on every page."),
});

export type PluginSettings = z.output<typeof pluginSchema>;
export type PluginItem = z.output<typeof item>;
export type EmbeddedView = z.output<typeof view>;

/** The view's flags, in whichever form they were written. The API server stores any value here. */
export function embeddedViewOf(plugin: PluginSettings | undefined): EmbeddedView {
  const written = plugin?.embeddedView ?? false;
  const flags = typeof written === "boolean" ? { enabled: written } : written;
  return view.safeParse(flags).data ?? view.parse({});
}

interface WithPlugin {
  plugin?: PluginSettings;
  publicAccess?: { enabled: boolean };
}

export function* pluginProblems({ plugin, publicAccess }: WithPlugin): Iterable<Problem> {
  if (embeddedViewOf(plugin).enabled && !publicAccess?.enabled) {
    const message = "needs a URL to show: add publicAccess with a urlPrefix";
    yield { path: ["plugin", "embeddedView"], message };
  }
}
