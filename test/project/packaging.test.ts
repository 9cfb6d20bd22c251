import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { licenceTexts } from "../../scripts/notices.mjs";
import { fromRoot } from "../../scripts/process.mjs";
import { checkRustNotices } from "../../scripts/wasm-notices.mjs";

const textOf = (path) => readFileSync(fromRoot(path), "utf8");

test("the notices hold the licence files of what is bundled, and of no tool", () => {
  checkRustNotices();
  const notices = textOf("dist/NOTICES.txt");
  expect(textOf("dist/app/NOTICES.txt")).toBe(notices);
  for (const name of ["three", "h5wasm", "fflate", "fast-png", "@noble/hashes", "d3-color"]) {
    const [text] = licenceTexts(fromRoot("node_modules", name));
    expect(notices.includes(text.replaceAll("\r\n", "\n").trim()), name).toBe(true);
  }
  expect(notices).toMatch(/codec-charls .*Jan de Vaan.*codec-openjpeg .*Universite catholique de Louvain/s);
  for (const title of [/^dlmalloc .*crate/m, /^wasm-bindgen .*crate/m, /^Rust's standard/m, /The HDF Group/]) {
    expect(title.test(notices), String(title)).toBe(true);
  }
  expect(/^(vitest|syn) \d/m.test(notices)).toBe(false);
});

test("the citation is of this version", () => {
  const { version, license } = JSON.parse(textOf("package.json"));
  expect(parse(textOf("CITATION.cff"))).toMatchObject({ version, license });
});
