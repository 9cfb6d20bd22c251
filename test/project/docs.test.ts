import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { expect, test } from "vitest";
import { fromRoot } from "../../scripts/process.mjs";

const pagesIn = (folder) =>
  readdirSync(fromRoot(folder), { recursive: folder === "docs" })
    .filter((name) => name.endsWith(".md"))
    .map((name) => join(fromRoot(folder), name));
const PAGES = [...pagesIn("."), ...pagesIn("docs")];

const proseOf = (page) => readFileSync(page, "utf8").replace(/^```[\s\S]*?^```/gm, "");

/** As GitHub makes them: a repeated heading gets -1, -2 and so on. */
function anchorsOf(page) {
  const slugs = Array.from(proseOf(page).matchAll(/^#+ (.*)/gm), ([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );
  return slugs.map((slug, at) => {
    const earlier = slugs.slice(0, at).filter((other) => other === slug).length;
    return earlier === 0 ? slug : `${slug}-${earlier}`;
  });
}

function relativeLinksOf(page) {
  const links = proseOf(page).matchAll(/\]\((?![a-z]+:)([^)#\s]*)(?:#([^)\s]*))?\)/g);
  return Array.from(links, ([text, path, anchor]) => ({ text, path: path ? join(dirname(page), path) : page, anchor }));
}

test("every relative link leads to a file, and every anchor to a heading", () => {
  const broken = PAGES.flatMap((page) =>
    relativeLinksOf(page)
      .filter(({ path, anchor }) => !existsSync(path) || (anchor !== undefined && !anchorsOf(path).includes(anchor)))
      .map(({ text }) => `${relative(fromRoot("."), page)}: ${text}`),
  );
  expect(broken).toEqual([]);
});

test("the README lists every page", () => {
  const linked = relativeLinksOf(fromRoot("README.md")).map(({ path }) => path);
  expect(pagesIn("docs").filter((page) => !linked.includes(page))).toEqual([]);
});
