/* ParOSol's input file, as a model. A solution that ParOSol has added to the file is not read. */
import { elementsTouching } from "../../model/adjacency.js";
import { TrabeculaError, type Warn } from "../../model/errors.js";
import { appendHistory } from "../../model/history.js";
import type { Model } from "../../model/model.js";
import { union } from "../../model/number-lists.js";
import type { NetcdfGroup } from "../../model/stored.js";
import { VERSION } from "../../model/version.js";
import type { ByteSource, FileInput } from "../../platform/files.js";
import { readHdf5 } from "../netcdf/hdf5.js";
import { NetcdfReader } from "../netcdf/read.js";
import { readConstraints } from "./constraints.js";
import { Datasets, faulty, GROUP } from "./datasets.js";
import { readVoxels } from "./voxels.js";

/** `source` is the opened `input`, an HDF5 file. One that is damaged is not ParOSol's. */
export function isParosol(input: FileInput, source: ByteSource): Promise<boolean> {
  return readHdf5(input, source, ({ call }) => call("get_names", "/", false).includes(GROUP)).catch(() => false);
}

/** Some versions of ParOSol take their materials from groups of their own. */
function requireLinear({ groups }: NetcdfGroup): void {
  const isLinear =
    !groups.has("Nonlinear") || groups.get("Nonlinear")?.attributes.get("enabled")?.value.toString() === "0";
  if (isLinear && !groups.has("Parameters")) return;
  throw new TrabeculaError(
    `its materials are in the group ${isLinear ? "Parameters" : "Nonlinear"}, which cannot be read. ` +
      "Write the file without it, with Young's moduli in its image.",
  );
}

export function readParosol(input: FileInput, source: ByteSource, warn: Warn): Promise<Model> {
  return readHdf5(input, source, (hdf5) => {
    const file = new NetcdfReader(hdf5, source.size);
    const group = file.root.groups.get(GROUP);
    if (!group) throw faulty(`${GROUP} is not a group`);
    requireLinear(file.root);
    const datasets = new Datasets(file, group);
    const voxels = readVoxels(datasets, warn);
    const { mesh, materials } = voxels;
    const constraints = readConstraints(datasets, voxels, warn);
    // Reports cover the loaded nodes first, and then the supports.
    const nodeSets = new Map(Array.from(constraints, ([name, { nodes }]) => [name, union(nodes)] as const).reverse());
    const elementSets = new Map(Array.from(nodeSets, ([name, nodes]) => [name, elementsTouching(mesh, nodes)]));
    const names = [...nodeSets.keys()];
    const reported = names.length > 0 && { postProcessingNodeSets: names, postProcessingElementSets: names };
    const model = { mesh, materials, constraints, nodeSets, elementSets, ...reported };
    return appendHistory(model, `Model read from ParOSol input by Trabecula version ${VERSION}`);
  });
}
