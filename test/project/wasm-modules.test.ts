import { appendFileSync, cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { fromRoot } from "../../scripts/process.mjs";
import { MODULE_NAMES, staleReason } from "../../scripts/wasm-modules.mjs";
import { compileModule } from "../../src/platform/wasm.js";

describe.each(MODULE_NAMES)("the %s module", (name) => {
  test("is that of the crates (if not: node build.mjs wasm)", () => {
    expect(staleReason(name)).toBeUndefined();
  });

  test("holds no path of the machine that built it", () => {
    const text = readFileSync(fromRoot("wasm", `${name}.wasm`), "latin1");
    expect(text.match(/\/(home|Users|root|tmp)\/[ -~]*|[A-Z]:\\Users[ -~]*/g)).toBeNull();
    expect(text.includes(fromRoot("crates"))).toBe(false);
  });

  test("is compiled once", async () => {
    expect(await compileModule(name)).toBeInstanceOf(WebAssembly.Module);
    expect(await compileModule(name)).toBe(await compileModule(name));
  });
});

test("the lock files tie no package to a download address", () => {
  const lines = (file) => readFileSync(fromRoot(file), "utf8").split("\n");
  expect(lines("package-lock.json").filter((line) => line.includes('"resolved"'))).toEqual([]);
  const sources = lines("Cargo.lock").filter((line) => line.startsWith("source = "));
  expect(sources.filter((line) => !line.endsWith('/crates.io-index"'))).toEqual([]);
});

describe("in a copy of the repository, the voxel module", () => {
  let copy: string;
  const edit = (path, change) => writeFileSync(join(copy, path), change(readFileSync(join(copy, path), "utf8")));

  beforeEach(() => {
    copy = mkdtempSync(join(tmpdir(), "trabecula-"));
    for (const path of ["Cargo.toml", "Cargo.lock", "crates", "wasm"]) {
      cpSync(fromRoot(path), join(copy, path), { recursive: true });
    }
  });
  afterEach(() => rmSync(copy, { recursive: true }));

  test.each([
    "Cargo.toml",
    "crates/voxel/Cargo.toml",
    "crates/voxel/src/regions.rs",
    "crates/voxel/src/new.rs",
    "crates/voxel-wasm/src/lib.rs",
    "crates/segment/src/lib.rs",
    "crates/morphometry/src/lib.rs",
    "wasm/voxel.wasm",
    "wasm/voxel.js",
  ])("is stale after a change to %s", (path) => {
    appendFileSync(join(copy, path), "\n");
    expect(staleReason("voxel", copy)).toMatch(/^wasm\/voxel/);
  });

  test("is stale after the update of an indirect dependency", () => {
    edit("Cargo.lock", (text) => text.replace(/(name = "cfg-if"\s+version = ")/, "$19"));
    expect(staleReason("voxel", copy)).toMatch(/other sources/);
  });

  test("is not stale after changes to tests, other crates or line endings", () => {
    appendFileSync(join(copy, "crates/voxel/tests/images.rs"), "\n");
    appendFileSync(join(copy, "Cargo.lock"), '\n[[package]]\nname = "other"\nversion = "1.0.0"\n');
    for (const path of ["Cargo.lock", "crates/voxel/src/lib.rs", "wasm/voxel.js"]) {
      edit(path, (text) => text.replace(/\r?\n/g, "\r\n"));
    }
    expect(staleReason("voxel", copy)).toBeUndefined();
  });
});
