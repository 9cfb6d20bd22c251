import { namingFile } from "../../formats/files.js";
import { readModel } from "../../formats/model.js";
import { readSolvedModel } from "../../jobs/solved-model.js";
import { UsageError, type Warn } from "../../model/errors.js";
import type { FieldPlace } from "../../model/solution.js";
import type { FileInput } from "../../platform/files.js";
import { fieldTable, gaussPointsOnly, isGeometryField } from "./field-table.js";

/** A model file's fields as tab-separated text, in pieces. Only the named fields are loaded. */
export async function extractFields(
  input: FileInput,
  names: readonly string[],
  { onWarning }: { readonly onWarning?: Warn } = {},
): Promise<AsyncIterable<Uint8Array>> {
  if (!Array.isArray(names) || names.length === 0) {
    throw new UsageError("No field was named. Give a list such as NodeNumber,Displacement.");
  }
  const wanted = names.filter((name) => !isGeometryField(name));
  const fields = (name: string, place: FieldPlace): boolean => place !== "gaussPoints" && wanted.includes(name);
  const model = await (wanted.length > 0 ? readSolvedModel : readModel)(input, { fields, onWarning });
  const atPoints = wanted.find((name) => model.stored?.skippedFields.includes(name));
  return namingFile(input, async () => {
    if (atPoints) throw gaussPointsOnly(atPoints);
    return fieldTable(model, names);
  });
}
