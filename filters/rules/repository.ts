import { parseImage, repositoryOf } from "../../crds/image.ts";
import { quote } from "../words.ts";
import type { Fields } from "./fields.ts";

/** Stands in for `*` while a name is read. With two parts, Docker Hub adds no `library/`. */
const ANY_PATH = "any/any";

/** Compiles a rule's `repository`: names in any spelling, each of which may end in `/*`. */
export function compileRepositories(fields: Fields): (repository: string | undefined) => boolean {
  const tests = fields.list("repository").map((text) => {
    const isPrefix = text.endsWith("/*");
    const image = parseImage(isPrefix ? text.slice(0, -1) + ANY_PATH : text);
    if (!image || (image.tag ?? image.digest) !== undefined) {
      const advice = "write one like registry.example.com/app, or registry.example.com/team/*";
      throw fields.refusal("repository", `${quote(text)} is not an image's repository: ${advice}`);
    }
    const name = repositoryOf(image);
    const prefix = name.slice(0, -ANY_PATH.length);
    return (repository: string) => (isPrefix ? repository.startsWith(prefix) : repository === name);
  });
  return (repository) => repository !== undefined && tests.some((test) => test(repository));
}
