/* OME-TIFF describes its images in XML: their sizes, and the file and the page of each plane. */
import { TrabeculaError } from "../../model/errors.js";
import { toMillimetres } from "../raster/geometry.js";
import { damaged, quoted } from "../shared/damage.js";
import type { PageRun } from "../slices/picture.js";
import { requireOneAxis, type StackFacts } from "./description.js";
import type { Page } from "./page.js";

const ENTITIES: Readonly<Record<string, string>> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

/** For each element of this name, the text from its attributes up to the next such element. */
const elements = (xml: string, name: string): string[] =>
  xml.split(new RegExp(`<(?:\\w+:)?${name}(?=[\\s/>])`)).slice(1);

function attribute(element: string | undefined, name: string): string | undefined {
  const found = new RegExp(`\\s${name}=(?:"([^"]*)|'([^']*))`).exec(element?.split("<", 1)[0] ?? "");
  return (found?.[1] ?? found?.[2])?.replace(
    /&(?:(amp|lt|gt|quot|apos)|#(\d{1,5}|x[\da-f]{1,4}));/gi,
    (all, word, code) => (word ? (ENTITIES[word] ?? all) : String.fromCharCode(Number(`0${code}`))),
  );
}

/** Every file of a set describes the images of all. */
function ownImage(xml: string): string | undefined {
  const all = elements(xml, "Image");
  const uuid = attribute(elements(xml, "OME")[0], "UUID");
  const named = all.filter((image) => uuid && image.includes(`>${uuid}<`));
  const own = named.length > 0 ? named : all;
  if (own.length < 2) return own[0];
  const names = own.slice(0, 3).map((image) => quoted(attribute(image, "Name") ?? attribute(image, "ID")));
  throw new TrabeculaError(
    `it holds ${own.length} separate series (${names.join(", ")}${own.length > 3 ? ", ..." : ""}). ` +
      "Export the one that you mean as a file of its own.",
  );
}

/** In the order of the slices, which they must cover once. A run in the file itself may have no name. */
function runsOf(pixels: string, count: number): PageRun[] {
  const runs = elements(pixels, "TiffData").map((data) => {
    const number = (name: string, absent = 0): number => Number(attribute(data, name) ?? absent);
    return {
      slice: number("FirstZ") + number("FirstC") + number("FirstT"),
      file: attribute(elements(data, "UUID")[0], "FileName") ?? "",
      first: number("IFD"),
      count: number("PlaneCount", attribute(data, "IFD") ? 1 : count),
    };
  });
  let next = 0;
  for (const run of runs.sort((a, b) => a.slice - b.slice)) {
    const isValid = run.slice === next && [run.first, run.count - 1].every((n) => Number.isInteger(n) && n >= 0);
    next = isValid ? next + run.count : Number.NaN;
  }
  if (runs.length > 0 && next !== count) throw damaged("TIFF", `its OME planes do not make up its ${count} slices`);
  return runs;
}

/** Each of a thousand files may repeat the list of them all. */
let last: { pixels: string; count: number; runs: PageRun[] } | undefined;

/** Undefined for any other description. */
export function omeFacts(xml: string, { channels }: Page, pages: number): StackFacts | undefined {
  const companion = attribute(elements(xml, "BinaryOnly")[0], "MetadataFile");
  if (companion !== undefined && pages > 1) {
    throw new TrabeculaError(
      `only ${quoted(companion)} tells what its pages are. Give that file if it is a TIFF, or export the scan as one file.`,
    );
  }
  const [pixels] = elements(ownImage(xml) ?? xml, "Pixels");
  if (pixels === undefined) return undefined;
  const [slices, samples, frames] = [..."ZCT"].map((axis) => Number(attribute(pixels, `Size${axis}`) ?? 1));
  const planes = Math.ceil(samples / channels.count);
  requireOneAxis(slices, planes, frames);
  const edge = (name: string): number =>
    toMillimetres(Number(attribute(pixels, name)), attribute(pixels, `${name}Unit`) ?? "µm");
  const count = slices * planes * frames;
  if (last?.pixels !== pixels || last.count !== count) last = { pixels, count, runs: runsOf(pixels, count) };
  return { edges: [..."XYZ"].map((axis) => edge(`PhysicalSize${axis}`)), count, runs: last.runs };
}
