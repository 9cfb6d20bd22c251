/* NIfTI, and Analyze 7.5, which is a pair of files with the same header but no signature and no orientation. */
import type { TrabeculaError } from "../../model/errors.js";
import { type ByteSource, isRegularFile } from "../../platform/files.js";
import { withSource } from "../files.js";
import { companionPath, dimsOf, notScalar, type OpenImage, type ReadContext } from "../raster/reader.js";
import { rescaled, restoredLabels } from "../raster/rescale.js";
import { baseName } from "../raster/series.js";
import { readStoredVoxels } from "../raster/stored.js";
import { startOf, viewOf } from "../shared/bytes.js";
import { damaged, requireSize } from "../shared/damage.js";
import { inflateStart, isGzip } from "../shared/deflate.js";
import { analyzeGrid, niftiGrid } from "./grid.js";
import { DATATYPES, EXTENSION_FLAG_BYTES, NIFTI_1, NIFTI_2, NiftiHeader } from "./layout.js";

/** An Analyze file is its header alone, though a few programs add some fields. */
const LONGEST_ANALYZE = 512;

/** One that is cut short is known by its first field. */
function formatOf(header: NiftiHeader): "NIfTI" | "Analyze" | undefined {
  const { bytes, size } = header;
  if (size !== NIFTI_1 && size !== NIFTI_2) return undefined;
  if (bytes.length < size || /^n[+i][12]$/.test(header.text("magic", 4))) return "NIfTI";
  return size === NIFTI_1 && bytes.length <= LONGEST_ANALYZE ? "Analyze" : undefined;
}

async function readHeader(source: ByteSource): Promise<{ header?: NiftiHeader; format?: string }> {
  const start = await startOf(source, NIFTI_2);
  const bytes = isGzip(start) ? await inflateStart(source, "gzip", NIFTI_2) : start;
  for (const littleEndian of bytes.length < 4 ? [] : [true, false]) {
    const header = new NiftiHeader(bytes, viewOf(bytes).getInt32(0, littleEndian), littleEndian);
    const format = formatOf(header);
    if (format) return { header, format };
  }
  return {};
}

export async function isNifti(_: Uint8Array, source: ByteSource): Promise<boolean> {
  return (await readHeader(source)).format === "NIfTI";
}

export async function isAnalyze(_: Uint8Array, source: ByteSource): Promise<boolean> {
  return (await readHeader(source)).format === "Analyze";
}

/** The names that the other file of a pair may have. Either may be gzipped alone. */
function pairedNames(name: string, extension: ".hdr" | ".img"): string[] {
  const [ending, own = "", gz = ""] = /(\.hdr|\.img)?(\.gz)?$/i.exec(name) ?? [""];
  const plain = name.slice(0, name.length - ending.length) + (/[A-Z]/.test(own) ? extension.toUpperCase() : extension);
  return gz ? [plain + gz, plain] : [plain, `${plain}.gz`];
}

/** The header of the pair whose .img this is, or else the path itself. */
export async function headerOfPair(path: string): Promise<string> {
  for (const name of /\.img(\.gz)?$/i.test(path) ? pairedNames(path, ".hdr") : []) {
    if (!(await isRegularFile(name))) continue;
    const { header } = await withSource(name, readHeader);
    // Beside both scan.img and scan.img.gz, a header stands for only one of them.
    if (header && baseName(await dataPathOf({ path: name })) === baseName(path)) return name;
  }
  return path;
}

async function dataPathOf(context: ReadContext): Promise<string> {
  const [likely, other] = pairedNames(baseName(context.path ?? "") ?? "", ".img");
  return companionPath(context, likely).catch((missing: TrabeculaError) =>
    companionPath(context, other).catch(() => Promise.reject(missing)),
  );
}

export async function openNifti(source: ByteSource, context: ReadContext): Promise<OpenImage> {
  const { header, format = "NIfTI" } = await readHeader(source);
  if (!header) throw damaged(format, "it has no header");
  requireSize(format, header.bytes.length, header.size);
  const [rank, ...sizes] = header.get("dim", 8);
  if (rank < 1 || rank > 7) throw damaged(format, `it claims ${rank} dimensions`);
  const dims = dimsOf(format, sizes.slice(0, rank));
  const [datatype] = header.get("datatype");
  const type = DATATYPES.get(datatype);
  if (!type) throw notScalar(`colour, complex or unknown voxels (${format} type ${datatype})`);

  const [voxOffset] = header.get("voxOffset");
  if (!Number.isSafeInteger(voxOffset) || voxOffset < 0) throw damaged(format, `its voxels start at ${voxOffset}`);
  // SPM keeps its scale in the same two fields of an Analyze header, which others leave 0.
  const [slope, intercept] = header.get("rescale", 2).map((value) => (Number.isFinite(value) ? value : 0));
  const isPair = format === "Analyze" || header.text("magic", 2) !== "n+";
  const dataPaths = async (): Promise<string[]> => (isPair ? [await dataPathOf(context)] : []);
  return {
    header: { dims, ...(format === "Analyze" ? analyzeGrid(header) : niftiGrid(header)) },
    dataPaths,
    async voxels() {
      const [[path], { littleEndian }] = [await dataPaths(), header];
      const offset = path ? voxOffset : Math.max(voxOffset, header.size + EXTENSION_FLAG_BYTES);
      // Bare voxels can begin with any bytes, so only its name tells of an .img.
      const isDeflated = path ? /\.gz$/i.test(path) : isGzip(await startOf(source, 2));
      const place = isDeflated ? { start: 0, deflated: { skip: offset } } : { start: offset };
      const stored = await readStoredVoxels([path ?? source], { format, dims, type, littleEndian, ...place });
      if (slope === 0) return stored;
      return restoredLabels(stored, { slope, intercept }) ?? rescaled(stored, { slope, intercept });
    },
  };
}
