import type { Warn } from "../../model/errors.js";
import { beyondFaim } from "../../model/material.js";
import type { Model } from "../../model/model.js";
import type { EditedFile } from "../../platform/edit.js";
import { namingFile } from "../files.js";
import { type Hdf5File, writeHdf5, writeHdf5Blob } from "../netcdf/hdf5.js";
import { writeNetcdf } from "../netcdf/write.js";
import { saveByPath } from "../save.js";
import { checkModel } from "./check.js";
import { mergeTrees } from "./merge.js";
import { modelTree, outputNames } from "./model-tree.js";
import { reconcile } from "./reconcile.js";

export interface N88ModelWriteOptions {
  /** Unless it is given, variables that were read stay as they were, and new ones are not compressed. */
  readonly compress?: boolean;
  readonly onWarning: Warn;
}

/** `save` makes the file, which messages call `name`. */
async function writeWith<T>(
  name: string,
  model: Model,
  { compress, onWarning }: N88ModelWriteOptions,
  save: (write: (file: Hdf5File) => void) => Promise<T>,
  isUpdate = false,
): Promise<T> {
  await namingFile(name, async () => checkModel(model));
  const { stored } = model;
  const names = outputNames(model);
  const fresh = modelTree(model, names);
  const dropped: string[] = [];
  const tree = stored ? mergeTrees(fresh, reconcile(fresh, model, stored, names, dropped), dropped) : fresh;
  const saved = await save((file) => writeNetcdf(file, tree, compress));
  if (dropped.length > 0)
    onWarning(`${name}: left out what belonged to the model before it was changed: ${dropped.join(", ")}.`);
  const extras = beyondFaim(model);
  // A file that is only being updated has said so before.
  if (extras.length > 0 && !isUpdate) {
    onWarning(
      `${name}: Faim cannot solve this model, as it has no ${extras.join(", ")}. It would refuse it, or solve another.`,
    );
  }
  if (stored?.uncopyable.length) {
    onWarning(`${name}: left out links and values of types that cannot be copied: ${stored.uncopyable.join(", ")}.`);
  }
  return saved;
}

export function writeN88Model(
  path: string,
  model: Model,
  options: N88ModelWriteOptions,
  edited?: EditedFile,
): Promise<void> {
  return writeWith(
    path,
    model,
    options,
    (write) => saveByPath(path, (temporaryPath) => writeHdf5(temporaryPath, write), edited),
    edited !== undefined && model.stored !== undefined,
  );
}

export function n88ModelBlob(model: Model, options: N88ModelWriteOptions): Promise<Blob> {
  const name = "The n88model";
  return writeWith(name, model, options, (write) => namingFile(name, () => writeHdf5Blob(write)));
}
