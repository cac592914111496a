import { parseImage, repositoryOf } from "../../crds/image.ts";
import { quote } from "../words.ts";
import type { Fields } from "./fields.ts";
import type { NamingRuleType } from "./rule-type.ts";

/** Reads a `value` that names images. A repository alone would name no release, in silence. */
export function checkImages(fields: Fields) {
  return fields.list("value").map((text) => {
    const image = parseImage(text);
    if (image && (image.tag ?? image.digest) !== undefined) return image;
    const advice = "write it whole, like registry.example.com/app:1.4.2";
    throw fields.refusal("value", `${quote(text)} is not an image with a tag or digest: ${advice}`);
  });
}

const withoutV = (text: string) => text.replace(/^v(?=\d)/i, "");

export const recall: NamingRuleType = {
  fields: ["value"],
  names(fields, key) {
    if (key !== "image") {
      const isTag = key === "version" || key === "imagetag";
      const spelling = isTag ? withoutV : (text: string) => text;
      const values = new Set(fields.list("value").map(spelling));
      return { matches: (found) => values.has(spelling(found)), restsOnTag: () => isTag };
    }
    const images = Map.groupBy(checkImages(fields), repositoryOf);
    return {
      matches(found) {
        const image = parseImage(found);
        if (!image) return false;
        const { digest, tag = digest === undefined ? "latest" : undefined } = image;
        return (images.get(repositoryOf(image)) ?? []).some(
          (one) =>
            (tag !== undefined && one.tag === tag) ||
            (digest !== undefined && one.digest === digest),
        );
      },
      restsOnTag: (repository) =>
        images.get(repository)?.every(({ digest }) => digest === undefined) ?? false,
    };
  },
};
