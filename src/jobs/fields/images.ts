/* A solved model's fields as images on the scan's own grid. */

import { centreValues, componentValues, elementModuli, principalValues } from "../../analysis/element-values.js";
import { effectiveStrain, pistoiaApplies } from "../../analysis/failure/pistoia.js";
import { elementField } from "../../analysis/statistics.js";
import { displayLog } from "../../formats/aim/display-log.js";
import { aimLosses, aimParts } from "../../formats/aim/write.js";
import { writeMetaImage } from "../../formats/metaimage/write.js";
import { writeNifti } from "../../formats/nifti/write.js";
import { writeNrrd } from "../../formats/nrrd/write.js";
import { areUnitAxes, placementOf } from "../../formats/raster/geometry.js";
import { writePieces } from "../../formats/shared/bytes.js";
import { writeVti } from "../../formats/vtk/vti.js";
import { backOnScan } from "../../image/pose/resample.js";
import { TrabeculaError } from "../../model/errors.js";
import type { Image } from "../../model/image.js";
import { hasDamage, isElastoplastic } from "../../model/material.js";
import type { MaterialIdArray } from "../../model/mesh.js";
import { forEachPoint } from "../../model/occupancy.js";
import { IDENTITY, type Matrix3 } from "../../model/rigid.js";
import { type ElementFieldName, requireResult, type Solution } from "../../model/solution.js";
import { type Vec3, vec3 } from "../../model/vector.js";
import { resolveOptions } from "../../options/table.js";
import type { ByteSink } from "../../platform/output.js";
import type { AnalysisDetail } from "../../reports/detail.js";
import {
  type AddedImage,
  FIELD_OPTIONS,
  type FieldFormat,
  type ScalarField,
  type SolvedQuantity,
  scalarFields,
} from "./options.js";
import { turnedTensor, turnedVector } from "./scan-frame.js";
import { thicknessImage, whyNoMap } from "./thickness.js";

/** A model, and where it lies in its scan. With no `grid`, images cover the mesh's bounding box. */
export type PlacedModel = Pick<AnalysisDetail, "model"> &
  Partial<Pick<AnalysisDetail, "grid" | "pose" | "capIds" | "measured">>;

/** A scan that was measured and not solved. It has thickness maps alone. */
export type PlacedMaps = Pick<PlacedModel, "pose" | "measured"> & {
  readonly grid: Omit<Image, "data">;
  readonly model?: undefined;
};

/** An `AnalysisDetail` is one. */
export type PlacedSolution = PlacedModel & {
  readonly solution: Solution;
  /** Each element's label, where that is not its material ID. */
  readonly labels?: MaterialIdArray;
};

/** A file that is not made until it is written. */
export interface FieldFile {
  readonly name: string;
  write(sink: ByteSink): Promise<void>;
}

type ElementValues = Float32Array | MaterialIdArray;

const rotationToScan = ({ grid, pose }: PlacedModel): Matrix3 => (grid && pose ? pose.toScan : IDENTITY).rotation;

function tensorValues(solved: PlacedSolution, name: ElementFieldName, part: number): Float32Array {
  const field = elementField(solved.solution, name);
  return turnedTensor(rotationToScan(solved), part, name === "Stress" ? 1 : 1 / 2, (own) =>
    componentValues(field, own),
  );
}

function displacementValues(solved: PlacedSolution, axis: number): Float32Array {
  const { model, solution } = solved;
  const field = solution.nodeFields.get("Displacement");
  if (!field) throw new TrabeculaError("The solution has no Displacement. Ask for that field when solving.");
  return turnedVector(rotationToScan(solved), axis, (own) => centreValues(model.mesh, field, own));
}

const VALUES: Readonly<Record<SolvedQuantity, (solved: PlacedSolution, part: number) => ElementValues>> = {
  sed: ({ solution }) => componentValues(elementField(solution, "StrainEnergyDensity"), 0),
  effective_strain: ({ model, solution }) => effectiveStrain(model, solution),
  von_mises: ({ solution }) => componentValues(elementField(solution, "VonMisesStress"), 0),
  strain: (solved, part) => tensorValues(solved, "Strain", part),
  stress: (solved, part) => tensorValues(solved, "Stress", part),
  principal_strain: ({ solution }, part) => principalValues(elementField(solution, "Strain"), part, 1 / 2),
  principal_stress: ({ solution }, part) => principalValues(elementField(solution, "Stress"), part, 1),
  plastic_strain: (solved, part) => tensorValues(solved, "PlasticStrain", part),
  damage: ({ solution }) => componentValues(elementField(solution, "Damage"), 0),
  displacement: displacementValues,
  modulus: ({ model }) => elementModuli(model),
  label: ({ model, labels }) => labels ?? model.mesh.materialIds,
};

/** Why the model has no such quantity, if it has none. */
function whyAbsent({ model, measured }: PlacedModel | PlacedMaps, { quantity, map }: ScalarField): string | undefined {
  if (map) return whyNoMap(measured, map);
  if (!model) return "it needs a solve";
  const materials = [...model.materials.values()];
  if (quantity === "plastic_strain" && !materials.some(isElastoplastic)) return "no material is elastoplastic";
  if (quantity === "damage" && !hasDamage(model)) return "no material has damage";
  if (quantity === "effective_strain" && !pistoiaApplies(model)) {
    return "it is defined for linear isotropic and orthotropic materials only";
  }
  const isAnisotropic = materials.some(({ type }) => type === "LinearAnisotropic");
  return quantity === "modulus" && isAnisotropic ? "an anisotropic material has no one modulus" : undefined;
}

/** The geometry alone: a field has no use for the scan's calibration, and must not have its log. */
function geometryOf(placed: PlacedModel | PlacedMaps): Omit<Image, "data"> {
  if (!placed.grid) {
    const { elements, spacing, origin } = (placed as PlacedModel).model.mesh;
    return { dims: elements.dims, spacing, origin };
  }
  const { dims, spacing, origin, direction, niftiFrame, originInItk, valuesOn } = placed.grid;
  return { dims, spacing, origin, direction, niftiFrame, originInItk, valuesOn };
}

/** One value an element, as an image. Voxels that are not bone in the model are 0. */
function imageOfValues(placed: PlacedModel, values: ElementValues): Image {
  const { mesh } = placed.model;
  const pose = placed.grid && placed.pose;
  const geometry = pose?.grid ?? geometryOf(placed);
  const [nx, ny, nz] = geometry.dims;
  const [x0, y0, z0] = vec3((axis) => Math.round((mesh.origin[axis] - geometry.origin[axis]) / mesh.spacing[axis]));
  const data = new (values.constructor as new (length: number) => ElementValues)(nx * ny * nz);
  const capIds = placed.capIds ?? [];
  forEachPoint(mesh.elements, (element, i, j, k) => {
    if (capIds.includes(mesh.materialIds[element])) return;
    const [x, y, z] = [x0 + i, y0 + j, z0 + k];
    if (x < 0 || y < 0 || z < 0 || x >= nx || y >= ny || z >= nz) {
      throw new TrabeculaError("The model reaches outside the grid. Give the grid of the image that it was made from.");
    }
    data[(z * ny + y) * nx + x] = values[element];
  });
  return pose ? backOnScan({ ...geometry, data }, geometryOf(placed), pose) : { ...geometry, data };
}

/** Of a field that is not absent. */
function imageOf(placed: PlacedSolution | PlacedMaps, { quantity, part, map }: ScalarField): Image {
  if (map && placed.measured) return thicknessImage(placed.measured, map, geometryOf(placed), placed.pose);
  const solved = placed as PlacedSolution;
  requireResult(solved.solution);
  const values = VALUES[quantity as SolvedQuantity](solved, part);
  if (values.length !== solved.model.mesh.elements.count) {
    throw new TrabeculaError("The solution is not that of this model. Solve it again.");
  }
  return imageOfValues(solved, values);
}

/** One field, such as "sed" or "strain_zz", in memory. */
export function fieldImage(solved: PlacedSolution | PlacedMaps, name: string): Image {
  const fields = scalarFields([name]);
  if (fields.length > 1) throw new TrabeculaError(`${name} is several images. Name one, such as ${fields[0].name}.`);
  const reason = whyAbsent(solved, fields[0]);
  if (reason) throw new TrabeculaError(`There is no ${name}: ${reason}.`);
  return imageOf(solved, fields[0]);
}

/** The named fields in memory, less those that the model does not have. */
export function fieldImagesByName(solved: PlacedSolution | PlacedMaps, names: readonly string[]): [string, Image][] {
  return scalarFields(names).flatMap((field) =>
    whyAbsent(solved, field) ? [] : [[field.name, imageOf(solved, field)]],
  );
}

const WRITERS: Readonly<
  Record<FieldFormat, (sink: ByteSink, image: Image, field: Pick<ScalarField, "name" | "unit">) => Promise<void>>
> = {
  "nii.gz": (sink, image) => writeNifti(sink, image, true),
  nii: (sink, image) => writeNifti(sink, image, false),
  nrrd: (sink, image) => writeNrrd(sink, image),
  mha: (sink, image) => writeMetaImage(sink, image, true),
  aim: (sink, image, { name, unit }) =>
    writePieces(sink, aimParts({ ...image, log: displayLog(image.data, name, unit) })),
  vti: (sink, image) => writeVti(sink, image),
};

/** What to know of the files that `fieldImages` will give. It needs no solution, so it can be said before the solve. */
export function fieldWarnings(
  placed: (PlacedModel | PlacedMaps) & { readonly settings?: { readonly spacing?: Vec3 | null } },
  names: readonly string[],
  format?: FieldFormat | null,
): string[] {
  const fields = scalarFields(names);
  const warnings = [...new Map(fields.map((field) => [field.quantity, field]))].flatMap(([quantity, field]) => {
    const reason = whyAbsent(placed, field);
    return reason ? `No image of ${quantity} is written: ${reason}.` : [];
  });
  if (fields.length > 0 && placed.settings?.spacing) {
    warnings.push(
      "The field images have the voxel size of the spacing option. To overlay them, give the scan the same.",
    );
  }
  if (format !== "aim" || fields.length === 0) return warnings;
  const header = { ...geometryOf(placed), data: new Uint8Array(0) };
  if (aimLosses(header).length === 0) return warnings;
  const lacks = areUnitAxes(placementOf(header).axes) ? "an origin between whole voxels" : "the scan's orientation";
  return [
    ...warnings,
    `An AIM file cannot hold ${lacks}, so the field images match the scan voxel for voxel but do not lie on it ` +
      "in space. Set field_format to nii.gz or vti.",
  ];
}

/** The files of the named fields, less those that the model does not have. Each holds its image only while it is written. */
export function fieldImages(
  solved: PlacedSolution | PlacedMaps,
  names: readonly string[],
  format?: FieldFormat | null,
): FieldFile[] {
  const { field_format } = resolveOptions(FIELD_OPTIONS, { field_format: format });
  return scalarFields(names)
    .filter((field) => !whyAbsent(solved, field))
    .map((field) => ({
      name: `${field.name}.${field_format}`,
      write: async (sink) => WRITERS[field_format](sink, imageOf(solved, field), field),
    }));
}

export function addedImages(images: readonly AddedImage[], format: FieldFormat): FieldFile[] {
  return images.map(({ name, draw }) => ({
    name: `${name}.${format}`,
    write: (sink) => WRITERS[format](sink, draw(), { name, unit: "" }),
  }));
}
