/* An image as the files of a DICOM series. */
import { TAGS } from "../../src/formats/dicom/tags.js";
import { bytesOf, dicomFile, SYNTAX } from "./image-files.js";

/** `changes` gives, for a layer and its pixels, the elements to add or to leave out, by name or by number. */
export function dicomSlices(
  { dims: [columns, rows, layers], spacing, data },
  changes = () => ({}),
  syntax = "explicit",
) {
  return Array.from({ length: layers }, (_, z) => {
    const pixels = data.slice(z * columns * rows, (z + 1) * columns * rows);
    const elements = {
      series: ["UI", "1.2.3"],
      instanceNumber: ["IS", z + 1],
      position: ["DS", [0, 0, (z * spacing[2]).toFixed(6)]],
      samplesPerPixel: ["US", 1],
      2621444: ["CS", "MONOCHROME2"],
      rows: ["US", rows],
      columns: ["US", columns],
      pixelSpacing: ["DS", [spacing[1], spacing[0]]],
      bitsAllocated: ["US", 8 * data.BYTES_PER_ELEMENT],
      bitsStored: ["US", 8 * data.BYTES_PER_ELEMENT],
      pixelRepresentation: ["US", Number(data.constructor.name.startsWith("Int"))],
      pixelData: ["OW", Buffer.concat([bytesOf(pixels), Buffer.alloc(pixels.byteLength % 2)])],
      ...changes(z, pixels),
    };
    elements.highBit = ["US", elements.bitsStored[1] - 1];
    const tagged = Object.entries(elements).map(([name, element]) => [TAGS[name] ?? name, element]);
    return dicomFile(Object.fromEntries(tagged), SYNTAX[syntax]);
  });
}
