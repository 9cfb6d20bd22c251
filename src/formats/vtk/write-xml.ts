// Writes a VTK XML file whose arrays are appended raw, and are produced a block at a time.
import { BLOCK_ROWS, blocksOf } from "../../model/cells.js";
import type { ByteSink } from "../../platform/output.js";
import { bytesOf, utf8, writePieces } from "../shared/bytes.js";
import { deflateAll } from "../shared/deflate.js";
import { asType, SAMPLE_TYPES, type SampleType, sampleBytes } from "../shared/samples.js";

export interface VtkWriteOptions {
  /** With zlib. The compressed arrays are held in memory until all are done, since their sizes head the file. */
  readonly compress?: boolean;
}

export interface DataArray<Values = ArrayLike<number>> {
  readonly name: string;
  readonly type: SampleType;
  readonly rows: number;
  /** Values a row; 1 if absent. */
  readonly components?: number;
  readonly componentNames?: readonly string[];
  /** The rows from `first` up to `end`. They are converted to `type`. */
  block(first: number, end: number): Values;
}

type Attributes = Readonly<Record<string, string | number | undefined>>;

export interface Tag {
  readonly tag: string;
  readonly attributes?: Attributes;
  readonly children: readonly (Tag | DataArray)[];
}

const SIZE_BYTES = 8;
const SMALLEST_BLOCK_BYTES = 1 << 20;
const BLOCKS_AT_ONCE = 4;

/** As in "UInt8". */
const nameOfType = (type: SampleType): string => type.replace(/^u?./, (start) => start.toUpperCase());

export const typeNamed = (name?: string): SampleType | undefined =>
  SAMPLE_TYPES.find((type) => nameOfType(type) === name);

/** XML has no way to write most control characters, so they become U+FFFD. */
function escaped(text: string): string {
  return text
    .replace(/[&<>"'\t\n\r]/g, (character) => `&#${character.charCodeAt(0)};`)
    .replace(/[\p{Cc}\uFFFE\uFFFF]/gu, "\uFFFD");
}

function attributeText(attributes: Attributes = {}): string {
  const given = Object.entries(attributes).filter(([, value]) => value !== undefined);
  return given.map(([name, value]) => ` ${name}="${escaped(String(value))}"`).join("");
}

const rowBytes = ({ type, components = 1 }: DataArray): number => components * sampleBytes(type);
const blockRows = (array: DataArray): number =>
  Math.max(BLOCK_ROWS, Math.floor(SMALLEST_BLOCK_BYTES / rowBytes(array)));

function encodeBlock(array: DataArray, [first, end]: readonly [number, number]): Uint8Array {
  const values = array.block(first, end);
  if (values.length !== (end - first) * (array.components ?? 1)) {
    throw new RangeError(`The array ${array.name} has fewer than its ${array.rows} rows`);
  }
  return bytesOf(asType(values, array.type));
}

const encodeSizes = (sizes: readonly number[]): Uint8Array => bytesOf(asType(sizes, "uint64"));

function* plainBlocks(array: DataArray): Generator<Uint8Array> {
  yield encodeSizes([array.rows * rowBytes(array)]);
  for (const block of blocksOf(array.rows, blockRows(array))) yield encodeBlock(array, block);
}

async function compressedBlocks(array: DataArray): Promise<Uint8Array[]> {
  const rows = blockRows(array);
  const waiting = [...blocksOf(array.rows, rows)];
  const blocks: Uint8Array[] = [];
  while (waiting.length > 0) {
    const batch = waiting.splice(0, BLOCKS_AT_ONCE).map((block) => deflateAll([encodeBlock(array, block)]));
    blocks.push(...(await Promise.all(batch)));
  }
  const [fullSize, lastSize] = [rows * rowBytes(array), (array.rows % rows) * rowBytes(array)];
  return [encodeSizes([blocks.length, fullSize, lastSize, ...blocks.map(({ length }) => length)]), ...blocks];
}

function arrayAttributes({ type, name, components = 1, componentNames = [] }: DataArray): Attributes {
  return {
    type: nameOfType(type),
    IdType: type === "int64" ? 1 : undefined,
    Name: name,
    NumberOfComponents: components,
    ...Object.fromEntries(componentNames.map((component, index) => [`ComponentName${index}`, component])),
    format: "appended",
  };
}

/** `dataSet` is the ImageData, UnstructuredGrid or PolyData element. */
export async function writeVtkXml(sink: ByteSink, dataSet: Tag, { compress }: VtkWriteOptions): Promise<void> {
  const payloads: Iterable<Uint8Array>[] = [];
  let end = 0;
  const markup = async (node: Tag | DataArray, indent: string): Promise<string> => {
    if ("tag" in node) {
      let inner = "";
      for (const child of node.children) inner += await markup(child, `${indent}  `);
      return `${indent}<${node.tag}${attributeText(node.attributes)}>\n${inner}${indent}</${node.tag}>\n`;
    }
    const [offset, blocks] = [end, compress ? await compressedBlocks(node) : undefined];
    end += blocks?.reduce((sum, { length }) => sum + length, 0) ?? SIZE_BYTES + node.rows * rowBytes(node);
    payloads.push(blocks ?? plainBlocks(node));
    return `${indent}<DataArray${attributeText({ ...arrayAttributes(node), offset })}/>\n`;
  };
  const file = attributeText({
    type: dataSet.tag,
    version: "1.0",
    byte_order: "LittleEndian",
    header_type: "UInt64",
    compressor: compress ? "vtkZLibDataCompressor" : undefined,
  });
  const body = await markup(dataSet, "  ");
  await sink.write(utf8(`<?xml version="1.0"?>\n<VTKFile${file}>\n${body}  <AppendedData encoding="raw">\n   _`));
  for (const payload of payloads) await writePieces(sink, payload);
  await sink.write(utf8("\n  </AppendedData>\n</VTKFile>\n"));
}
