/* ParOSol's input files, laid out as its manual gives them. */
import h5 from "h5wasm";

const { FS } = await h5.ready;

/** The datasets for an image of moduli. `fixed` and `loaded` have rows of z, y, x, the direction and the value. */
export function parosolDatasets({ dims, spacing, data }, fixed = [], loaded = []) {
  const list = (name, rows) =>
    rows.length > 0 && {
      [`${name}_Coordinates`]: {
        data: Uint16Array.from(rows.flatMap((row) => row.slice(0, 4))),
        shape: [rows.length, 4],
      },
      [`${name}_Values`]: { data: Float32Array.from(rows, (row) => row[4]) },
    };
  return {
    Image: { data: Float32Array.from(data), shape: dims.toReversed() },
    Voxelsize: { data: Float64Array.of(spacing[0]) },
    Poisons_ratio: { data: Float64Array.of(0.3), shape: [] },
    ...list("Fixed_Displacement", fixed),
    ...list("Loaded_Nodes", loaded),
  };
}

/** `edit` gets the open file last. */
export function parosolFile(datasets, edit = () => {}) {
  const file = new h5.File("/parosol.h5", "w");
  const group = file.create_group("Image_Data");
  for (const [name, dataset] of Object.entries(datasets)) if (dataset) group.create_dataset({ name, ...dataset });
  edit(file);
  file.close();
  return FS.readFile("/parosol.h5");
}

/** A row for each of these directions at every point of a plane of the grid, whether or not an element has it. */
export function planeRows([nx, ny], z, values) {
  return Array.from({ length: (nx + 1) * (ny + 1) }, (_, at) =>
    Object.entries(values).map(([sense, value]) => [z, Math.floor(at / (nx + 1)), at % (nx + 1), Number(sense), value]),
  ).flat();
}
