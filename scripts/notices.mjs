// The licences of all that the built files contain, copied from the licence files of what went into them.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { fromRoot, replaceFile } from "./process.mjs";

/** Committed, since the crates are not at hand where the package is built without Rust. */
export const RUST_NOTICES = "wasm/notices.txt";

/** A folder for each package that leaves out its own licence, or that of the library compiled into it. */
const KEPT_LICENCES = "scripts/licences";

const RULE = "=".repeat(80);

export function notice(title, texts) {
  const body = texts.map((text) => text.replaceAll("\r\n", "\n").trim()).join("\n\n");
  return `${RULE}\n${title}\n${RULE}\n\n${body}\n`;
}

export function licenceTexts(folder) {
  const names = readdirSync(folder).filter((name) => /^(licen[cs]e|copying|copyright|notice)/i.test(name));
  if (names.length === 0) throw new Error(`${folder} has no licence file, so it may not be bundled.`);
  return names.sort().map((name) => readFileSync(join(folder, name), "utf8"));
}

/** An esbuild plugin that adds to `folders` each npm package that a build takes code from. */
export function recordPackages(folders) {
  return {
    name: "record-packages",
    setup({ onEnd, initialOptions }) {
      initialOptions.metafile = true;
      onEnd(({ metafile }) => {
        for (const input of Object.keys(metafile?.inputs ?? {})) {
          const folder = /^(?:\(disabled\):)?(.*node_modules\/(?:@[^/]+\/)?[^/]+)/.exec(input)?.[1];
          if (folder) folders.add(folder);
        }
      });
    },
  };
}

function packageNotice(folder) {
  const { name, version } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const kept = fromRoot(KEPT_LICENCES, basename(name));
  return notice(`${name} ${version} (npm)`, licenceTexts(existsSync(kept) ? kept : folder));
}

/** Writes the same text for the package and for the app, which is copied without it. */
export function writeNotices(folders) {
  const text = [
    "Trabecula's built files contain the software below. HDF5 is part of h5wasm, and its terms are under that name.\n",
    notice("Trabecula", [readFileSync(fromRoot("LICENSE"), "utf8")]),
    ...Array.from(folders, (folder) => packageNotice(fromRoot(folder))).sort(),
    readFileSync(fromRoot(RUST_NOTICES), "utf8"),
  ].join("\n");
  for (const folder of ["dist", "dist/app"]) replaceFile(fromRoot(folder, "NOTICES.txt"), text);
}
