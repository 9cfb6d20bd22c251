/* The steps from an image to a model that analysing and generating share. */

import { MATERIAL_OPTIONS } from "../../build/materials/options.js";
import { materialsFor } from "../../build/materials/tables.js";
import { TEST_OPTIONS } from "../../build/tests/options.js";
import { standardTest } from "../../build/tests/standard-tests.js";
import { type MeshedImage, meshImage } from "../../image/mesh.js";
import type { Warn } from "../../model/errors.js";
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
  return standardTest(mesh, materials, { ...pickOptions(TEST_OPTIONS, settings), onWarning });
}
