/* NumPy's arrays. The axes are z, y, x, as SimpleITK and tifffile give them, in whichever order the values are stored. */
import { TrabeculaError } from "../../model/errors.js";
import type { VoxelArray } from "../../model/image.js";
import type { Vec3 } from "../../model/vector.js";
import type { ByteSource } from "../../platform/files.js";
import { checkDims, dimsOf, notScalar, type OpenImage, type ReadContext } from "../raster/reader.js";
import { readStoredVoxels } from "../raster/stored.js";
import { viewOf } from "../shared/bytes.js";
import { damaged, quoted, readRange } from "../shared/damage.js";
import { beyondLimit } from "../shared/limits.js";
import { ARRAYS, SAMPLE_TYPES, type SampleType, sampleBytes, voxelTypeOf } from "../shared/samples.js";

const FORMAT = "NumPy";
/** NumPy's own limit. */
const LONGEST_HEADER = 10_000;

/** The text of a Python dictionary, and where it ends. */
async function readDictionary(source: ByteSource): Promise<[string, number]> {
  const start = viewOf(await readRange(FORMAT, source, 0, 12));
  const version = start.getUint8(6);
  if (version < 1 || version > 3) throw damaged(FORMAT, `its version is ${version}`);
  const [first, length] = version === 1 ? [10, start.getUint16(8, true)] : [12, start.getUint32(8, true)];
  if (length > LONGEST_HEADER) throw beyondLimit(`it claims a header of ${length} bytes`, `${LONGEST_HEADER}`);
  return [new TextDecoder().decode(await readRange(FORMAT, source, first, length)), first + length];
}

function typeOf(descr: string): SampleType {
  const code = descr.slice(2, -1);
  if (code.startsWith("O")) {
    throw new TrabeculaError("it holds pickled Python objects, which are not read. Save a plain array of numbers.");
  }
  const type = code === "b1" ? "uint8" : SAMPLE_TYPES.find((known) => known[0] + sampleBytes(known) === code);
  if (type) return type;
  const what = descr === "[" ? "records" : `values of the type ${quoted(descr.slice(1, -1))}`;
  throw new TrabeculaError(`it holds ${what}. Save it as booleans, integers, float32 or float64.`);
}

/** Beyond three axes, one of length 1 at either end is a lone channel or time. */
function dimsOfShape(shape: number[]): Vec3 {
  if (shape.length < 2) throw notScalar(`an array of ${shape.length} dimensions`);
  checkDims(FORMAT, shape);
  while (shape.length > 3 && shape[0] === 1) shape.shift();
  while (shape.length > 3 && shape.at(-1) === 1) shape.pop();
  return dimsOf(FORMAT, shape.reverse());
}

/** From z fastest to x fastest. */
function fromFortranOrder(stored: VoxelArray, [nx, ny, nz]: Vec3): VoxelArray {
  const data = new ARRAYS[voxelTypeOf(stored)](stored.length);
  for (let y = 0; y < ny; y++) {
    for (let z = 0; z < nz; z++) {
      for (let x = 0, to = (z * ny + y) * nx; x < nx; x++) data[to + x] = stored[(x * ny + y) * nz + z];
    }
  }
  return data;
}

export async function openNpy(source: ByteSource, { onWarning }: ReadContext): Promise<OpenImage> {
  const [dictionary, start] = await readDictionary(source);
  const entry = (key: string, value: RegExp): string => {
    const text = new RegExp(`['"]${key}['"]\\s*:\\s*(${value.source})`).exec(dictionary)?.[1];
    if (text === undefined) throw damaged(FORMAT, `its header has no valid ${key}`);
    return text;
  };
  const descr = entry("descr", /['"][<>|=][^'"]*['"]|\[/);
  const [type, isFortran] = [typeOf(descr), entry("fortran_order", /True|False/) === "True"];
  const dims = dimsOfShape((entry("shape", /\([\d\s,L]*\)/).match(/\d+/g) ?? []).map(Number));
  return {
    header: { dims, edges: [] },
    async voxels() {
      const littleEndian = descr[1] !== ">";
      const stored = await readStoredVoxels([source], { format: FORMAT, dims, type, littleEndian, start });
      if (!isFortran) return stored;
      onWarning?.(
        `The array's first axis, of ${dims[2]} voxels, is taken as z. It is in Fortran order, like the arrays of ` +
          "nibabel, whose first axis is x: save such an array transposed.",
      );
      return fromFortranOrder(stored, dims);
    },
  };
}
