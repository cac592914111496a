import { existsSync, globSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../support/sluice.ts";
import { PAGES } from "./pages.ts";

const prose = (page) => readFileSync(join(ROOT, page), "utf8").replace(/^ *```[^]*?^ *```$/gm, "");
const captures = (text, pattern) => Array.from(text.matchAll(pattern), ([, found]) => found);

/** The anchors that GitHub gives a page's headings. A repeated one is numbered from 1. */
function anchorsOf(page) {
  const slugs = captures(prose(page), /^#+ (.*)/gm).map((heading) =>
    heading
      .toLowerCase()
      .replace(/\]\(.*?\)|[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );
  return slugs.map((slug, index) => {
    const earlier = slugs.slice(0, index).filter((other) => other === slug).length;
    return earlier ? `${slug}-${earlier}` : slug;
  });
}

/** The links of a page that stay inside the repository. */
const linksOf = (page) =>
  captures(prose(page).replace(/`[^`]*`/g, ""), /\]\((?!\w+:)(.*?)\)/g).map((link) => {
    const [path, anchor] = link.split("#");
    return { link, anchor, target: path ? join(dirname(page), path) : page };
  });

test.each(PAGES)("the links of %s lead to files and headings", (page) => {
  const dead = linksOf(page).filter(
    ({ target, anchor }) =>
      !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor)),
  );
  expect(dead.map(({ link }) => link)).toEqual([]);
});

test.each(PAGES)("the paths of this repository that %s names exist", (page) => {
  const top = readdirSync(ROOT);
  const paths = captures(prose(page), /`([\w.-]+\/[\w./*-]*)`/g).filter((path) =>
    top.includes(path.split("/")[0]),
  );
  expect(paths.filter((path) => globSync(path, { cwd: ROOT }).length === 0)).toEqual([]);
});

test("the README links to every page of docs/, or to its folder", () => {
  const linked = linksOf("README.md").map(({ target }) => target);
  const pages = PAGES.filter((page) => page.startsWith("docs/"));
  expect(pages.filter((page) => !linked.includes(page) && !linked.includes(dirname(page)))).toEqual(
    [],
  );
});
