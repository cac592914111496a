// The release gate reads these of specs that nothing has checked, so any value may be of any type.
import { type Fields, isDeletion, isFields } from "./merge.ts";

/** The container that the operator puts in a pod. */
export const CONTAINER = "main";

/** The lists of a pod whose items can name an image. */
const LISTS = ["initContainers", "containers", "volumes"];

export interface TemplateImage {
  /** Such as `containers/proxy`. It stays the same from one image to the next. */
  place: string;
  image: string;
  /** The item that has it, within the template. */
  path: ["spec", string, number];
}

function imageOf(list: string, { name, image }: Fields): unknown {
  if (list === "volumes") return isFields(image) && !isDeletion(image) && image.reference;
  return list === "containers" && name === CONTAINER ? undefined : image;
}

/** Every image that a pod template names, but for that of its main container. */
export function imagesIn(template: unknown): TemplateImage[] {
  const spec = isFields(template) && isFields(template.spec) ? template.spec : {};
  return LISTS.flatMap((list) => {
    const items: unknown[] = Array.isArray(spec[list]) ? spec[list] : [];
    return items.flatMap((item, index): TemplateImage[] => {
      if (!isFields(item) || isDeletion(item) || typeof item.name !== "string") return [];
      const image = imageOf(list, item);
      const place = `${list}/${item.name}`;
      return typeof image === "string" ? [{ place, image, path: ["spec", list, index] }] : [];
    });
  });
}

/** Checked settings, with `image` at `place` in their template if that has an image there. */
export function withImage<Settings extends { podTemplate?: Fields }>(
  settings: Settings,
  { place, image }: Pick<TemplateImage, "place" | "image">,
): Settings {
  const podTemplate = structuredClone(settings.podTemplate);
  const found = imagesIn(podTemplate).find((one) => one.place === place);
  if (!found) return settings;
  const [, list, index] = found.path;
  const item = (podTemplate?.spec as Record<string, Fields[]>)[list]?.[index] ?? {};
  item.image = list === "volumes" ? { ...(item.image as Fields), reference: image } : image;
  return { ...settings, podTemplate };
}
