import { existsSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { expect, test } from "vitest";
import { fromRoot } from "../../scripts/process.mjs";
import * as library from "../../src/index.js";
import { MANUAL, PAGES, proseOf } from "../support/pages.js";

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
  expect(MANUAL.filter((page) => !linked.includes(page))).toEqual([]);
});

const libraryPage = readFileSync(fromRoot("docs/reference/library.md"), "utf8");

test("the library's page shows every export, and no other function", () => {
  const lists = readFileSync(fromRoot("src/index.ts"), "utf8").matchAll(/^export (?:type )?\{([^}]*)\}/gm);
  const exported = Array.from(lists, ([, names]) => names.match(/\b(?!type\b)\w+/g)).flat();
  expect(exported).toEqual(expect.arrayContaining(Object.keys(library)));
  expect(exported.filter((name) => !new RegExp(`[\` ]${name}[\`(]`).test(libraryPage))).toEqual([]);

  const called = Array.from(libraryPage.matchAll(/`(\w+)\(/g), ([, name]) => name);
  expect(called.filter((name) => !(name in library))).toEqual([]);
});
