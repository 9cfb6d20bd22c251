// Data goes one way through src, no files import each other in a circle, and only a few places may know Node.
import { readdirSync, readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { posix } from "node:path";
import { fromRoot } from "./process.mjs";

/** Each imports only from those before it. */
const LAYERS = "platform model options formats image build engine analysis reports jobs faim".split(" ");
/** These import from any layer, but not from each other. */
const FRONT_ENDS = ["cli", "app", "serverless", "python", "index"];
const MAY_IMPORT_NODE = /^(platform\/|cli\/|python\/|faim\/commands\/|serverless\/node\.ts$)/;

/** Static, dynamic and type imports, and exports from another file. */
const IMPORT = /(?:\bfrom |\bimport |\bimport\(\s*)"([^"\s]+)"/g;

const partOf = (path) => path.split(/[/.]/)[0];
const specifiersIn = (text) => Array.from(text.matchAll(IMPORT), ([, specifier]) => specifier);

/** The path within src that a specifier leads to, if it leads to one. */
function targetOf(file, specifier) {
  const target = posix.join(posix.dirname(file), specifier).replace(/\.js$/, ".ts");
  return specifier.startsWith(".") && !target.startsWith("../") ? target : undefined;
}

function faultOf(file, specifier) {
  if (isBuiltin(specifier)) {
    return MAY_IMPORT_NODE.test(file) ? undefined : "only platform, commands and Node's entry points may use Node";
  }
  const target = targetOf(file, specifier);
  if (!target) return undefined;
  const [own, other] = [partOf(file), partOf(target)];
  const allowed = FRONT_ENDS.includes(own) ? LAYERS : LAYERS.slice(0, Math.max(0, LAYERS.indexOf(own)));
  return own === other || allowed.includes(other) ? undefined : `${own} may not import from ${other}`;
}

/** A line for each import that breaks the rule. `file` is a path within src, with `/` between its parts. */
export function importFaults(file, text) {
  return specifiersIn(text).flatMap((specifier) => {
    const fault = faultOf(file, specifier);
    return fault ? `src/${file} imports ${specifier}, but ${fault}.` : [];
  });
}

/** A line for each circle that a depth-first search closes. `sources` has the text of each file by its path. */
export function importCycles(sources) {
  const [cycles, done] = [[], new Set()];
  const visit = (file, path) => {
    if (path.includes(file)) cycles.push(`${[...path.slice(path.indexOf(file)), file].join(" -> ")} is a circle.`);
    else if (sources.has(file) && !done.has(file)) {
      const targets = new Set(specifiersIn(sources.get(file)).map((specifier) => targetOf(file, specifier)));
      for (const target of targets) visit(target, [...path, file]);
      done.add(file);
    }
  };
  for (const file of sources.keys()) visit(file, []);
  return cycles;
}

export function checkImports() {
  const paths = readdirSync(fromRoot("src"), { recursive: true }).filter((path) => path.endsWith(".ts"));
  const sources = new Map(
    paths.map((path) => [path.replaceAll("\\", "/"), readFileSync(fromRoot("src", path), "utf8")]),
  );
  const faults = [...[...sources].flatMap(([file, text]) => importFaults(file, text)), ...importCycles(sources)];
  if (faults.length > 0) throw new Error(`Move what these need to an earlier folder or file:\n${faults.join("\n")}`);
}
