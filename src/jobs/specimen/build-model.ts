/* The steps from an image to a model that analysing and generating share. */

import { MATERIAL_OPTIONS } from "../../build/materials/options.js";
import { materialsFor } from "../../build/materials/tables.js";
import { TEST_OPTIONS } from "../../build/tests/options.js";
import { standardTest } from "../../build/tests/standard-tests.js";
import { type MeshedImage, meshImage } from "../../image/mesh.js";
import { UsageError, type Warn } from "../../model/errors.js";
import type { Image } from "../../model/image.js";
import type { MaterialTable } from "../../model/material.js";
import type { Mesh } from "../../model/mesh.js";
import type { Model } from "../../model/model.js";
import { pickOptions } from "../../options/table.js";
import type { ModelOptions } from "./model-options.js";

/** The image with the voxel size that the settings ask for. Its first corner stays put. */
export function withSpacing(image: Image, { spacing }: Pick<ModelOptions, "spacing">): Image {
  return spacing ? { ...image, spacing } : image;
}

export function meshWith(image: Image, settings: ModelOptions): Promise<MeshedImage> {
  return meshImage(withSpacing(image, settings), { connectivityFilter: settings.connectivity_filter ?? undefined });
}

export function materialsWith(mesh: Mesh, settings: ModelOptions): Promise<MaterialTable> {
  return materialsFor(mesh, pickOptions(MATERIAL_OPTIONS, settings));
}

export function testWith(mesh: Mesh, materials: MaterialTable, settings: ModelOptions, onWarning: Warn): Model {
  const model = standardTest(mesh, materials, { ...pickOptions(TEST_OPTIONS, settings), onWarning });
  return withDeformation(model, settings);
}

/** The model with large deformation or without, if the settings say. */
export function withDeformation(
  model: Model,
  settings: Pick<ModelOptions, "large_deformation" | "twist_angle">,
): Model {
  const { large_deformation, twist_angle } = settings;
  if (large_deformation === "on" && Math.abs(twist_angle ?? 0) >= 180) {
    throw new UsageError("With large_deformation, twist_angle must be below 180 degrees: a model cannot count turns.");
  }
  return large_deformation ? { ...model, largeDeformation: large_deformation === "on" } : model;
}
