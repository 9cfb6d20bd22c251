import { readModel } from "../../formats/model.js";
import { unusedName } from "../../formats/netcdf/tree.js";
import { saveTogether } from "../../formats/save.js";
import { utf8 } from "../../formats/shared/bytes.js";
import { writeConstraintVtp, writeElementSetVtp, writeNodeSetVtp } from "../../formats/vtk/vtp.js";
import { beside, withoutFolder } from "../../jobs/file-names.js";
import { UNCONVERGED_WARNING, withConvergenceMark } from "../../jobs/solved-model.js";
import { UsageError, type Warn, warnOnConsole } from "../../model/errors.js";
import { type OptionValues, resolveOptions } from "../../options/table.js";
import { EXTRACT_SETS_OPTIONS } from "../options.js";

const KINDS = [
  { option: "constraints", kind: "constraint", items: "constraints", write: writeConstraintVtp },
  { option: "node_sets", kind: "node set", items: "nodeSets", write: writeNodeSetVtp },
  { option: "element_sets", kind: "element set", items: "elementSets", write: writeElementSetVtp },
] as const;

export type ExtractSetsOptions = OptionValues<typeof EXTRACT_SETS_OPTIONS> & {
  /** Called before each file is written. */
  readonly onFile?: (kind: (typeof KINDS)[number]["kind"], path: string) => void;
  readonly onWarning?: Warn;
};

/** File systems allow 255 bytes. This leaves room for a number and the extension. */
const LONGEST_STEM_BYTES = 240;

/** For each name, a text of about `room` bytes at most that any system takes in a file name, and tells from the others. */
function fileNameParts(names: readonly string[], room: number): Map<string, string> {
  const safe = (name: string): string => {
    const characters = [...name.replace(/[\p{Cc}/\\:*?"<>|]/gu, "_")].slice(0, Math.max(1, room));
    while (characters.length > 1 && utf8(characters.join("")).length > room) characters.pop();
    return characters.join("");
  };
  const folded = (part: string): string => part.normalize("NFC").toLowerCase();
  const [parts, taken] = [new Map<string, string>(), new Set<string>()];
  const isTaken = (part: string): boolean => taken.has(folded(part));
  const give = (name: string, part: string): void => {
    taken.add(folded(part));
    parts.set(name, part);
  };
  // A name that can stand as it is has the first claim to it.
  for (const name of names) if (safe(name) === name && !isTaken(name)) give(name, name);
  for (const name of names) if (!parts.has(name)) give(name, unusedName(safe(name), isTaken));
  return parts;
}

/** Writes a .vtp file beside the model for each constraint and set, or for the kinds chosen. Returns their paths. */
export async function extractSets(input: string, options: ExtractSetsOptions = {}): Promise<string[]> {
  const { onFile, onWarning = warnOnConsole, ...given } = options;
  if (typeof input !== "string") throw new UsageError("The input must be a path, as the files are written beside it.");
  const settings = resolveOptions(EXTRACT_SETS_OPTIONS, given);
  const chosen = KINDS.filter(({ option }) => settings[option]);
  const model = withConvergenceMark(
    await readModel(input, { fields: (_name, place) => place !== "gaussPoints", onWarning }),
  );
  if (model.solution?.unconverged) onWarning(`${input}: ${UNCONVERGED_WARNING}`);

  const paths: string[] = [];
  await saveTogether(async (save) => {
    for (const { kind, items, write } of chosen.length > 0 ? chosen : KINDS) {
      const prefix = beside(input, `_${kind.replace(" ", "_")}_`);
      const names = [...model[items].keys()];
      const parts = fileNameParts(names, LONGEST_STEM_BYTES - utf8(withoutFolder(prefix)).length);
      for (const name of names) {
        const path = `${prefix}${parts.get(name)}.vtp`;
        if (parts.get(name) !== name) onWarning(`The ${kind} ${JSON.stringify(name)} is written as ${path}.`);
        onFile?.(kind, path);
        await save(path, (sink) => write(sink, model, name, { compress: true }));
        paths.push(path);
      }
    }
  });
  if (paths.length === 0) onWarning(`${input}: the model has nothing of the kind to extract, so no file was written.`);
  return paths;
}
