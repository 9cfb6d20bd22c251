import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { deflateSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { encodeAim } from "../../src/formats/aim/write.js";
import { readImage } from "../../src/formats/image.js";
import { imageBlob } from "../../src/formats/image-output.js";
import { openInput } from "../../src/formats/input.js";
import { TrabeculaError } from "../../src/model/errors.js";
import { aim } from "../support/aim-files.js";
import { scratchFolder } from "../support/command.js";
import { HOSTILE_IMAGES } from "../support/hostile-images.js";
import { base64Array, dicom, metaHeader, unevenImage, vti } from "../support/image-encodings.js";
import { bytesOf } from "../support/image-files.js";

const folder = scratchFolder();
const small = unevenImage({});
const bytesAs = async (name) => Buffer.from(await (await imageBlob(name, small)).arrayBuffer());

function saved(name, bytes) {
  writeFileSync(join(folder, name), bytes);
  return join(folder, name);
}

test("small files that claim or expand to gigabytes are refused within 200 MiB", () => {
  // Names that differ in a number alone would make them the slices of one series.
  const paths = HOSTILE_IMAGES.map(([, bytes], index) => saved(`hostile${index}${"_".repeat(index)}`, bytes));
  const reader = fileURLToPath(new URL("../support/read-each.mjs", import.meta.url));
  const outcomes = JSON.parse(execFileSync(process.execPath, ["--expose-gc", reader, ...paths], { timeout: 100_000 }));
  if (process.env.TRABECULA_FUZZ) {
    console.table(
      outcomes.map(({ seconds, peakMiB }, at) => ({
        file: HOSTILE_IMAGES[at][0],
        bytes: HOSTILE_IMAGES[at][1].length,
        seconds,
        peakMiB,
      })),
    );
  }
  for (const [index, [name, , words]] of HOSTILE_IMAGES.entries()) {
    expect.soft(outcomes[index], name).toMatchObject({ name: "TrabeculaError", message: expect.stringMatching(words) });
  }
  expect(outcomes.at(-1).peakMiB).toBeLessThan(200);
});

test("a blank image is read however well it compresses, even beyond what any file may expand to", async () => {
  const dims = [508, 400, 400];
  const { data } = await readImage(aim({ type: 0x00150001, dims, data: [0, 100, ...Array(320_000).fill(255)] }));
  expect(data.length).toBe(508 * 400 * 400);
  const allRim = await readImage(aim({ type: 0x00150001, dims: [2, 4000, 4000], rim: [1, 0, 0], data: [0, 100] }));
  expect(allRim.data.length).toBe(32e6);
});

test("an image that no typed array can hold is refused for its memory", async () => {
  const [width, height] = [2 ** 20, 2 ** 20];
  const header = metaHeader([width, height, 16], "ElementDataFile = LOCAL");
  const size = header.length + 2 * width * height * 16;
  // It claims the size of its voxels, and holds only its header.
  const vast = Object.defineProperty(new Blob([header]), "size", { value: size });
  const message = expect.stringContaining("1048576 x 16 voxels does not fit");
  await expect(readImage(vast)).rejects.toMatchObject({ name: "OutOfMemoryError", message });
});

describe("a header that names another file", async () => {
  const voxels = saved("voxels1.img", bytesOf(small.data));
  const pair = (await bytesAs("a.nii")).subarray(0, 348).fill(0, 108, 112).fill("i", 345, 346);
  const naming = (name) => metaHeader([3, 4, 1], `ElementDataFile = ${name}`);

  test.each([
    ["by its whole path", "a.mhd", naming(voxels)],
    ["beside it", "b.mhd", naming("voxels1.img")],
    ["in a list", "c.mhd", naming(`LIST\n${voxels}`)],
    ["by a pattern", "d.mhd", naming(`${join(folder, "voxels%d.img")} 1 1 1`)],
    ["as a NIfTI pair", "voxels1.hdr", pair],
  ])("%s is followed from a path, and from no upload", async (_, name, header) => {
    const path = saved(name, header);
    expect((await readImage(path)).data).toEqual(small.data);
    const file = new File([header], path);
    for (const upload of [header, new Uint8Array(header).buffer, new Blob([header]), file, [file]]) {
      await expect(readImage(upload)).rejects.toThrow(/only when the header is given as a path/);
      expect(await (await openInput(upload)).paths()).toEqual([]);
    }
  });
});

const text = vti(small.dims, [`<DataArray type="Int16" format="ascii">${small.data.join(" ")}</DataArray>`]).toString();
const withGrid = (attributes) => text.replace("<ImageData", `<ImageData ${attributes}`);
const firstHalf = deflateSync(bytesOf(small.data).subarray(0, 12));

test.each([
  [
    "a VTI whose corner overflows",
    withGrid('Spacing="1e308 1 1"').replaceAll('"0 3', '"2 5'),
    /position or voxel size/,
  ],
  ["a sheared VTI", withGrid('Direction="1 0.6 0 0 0.8 0 0 0 1"'), /right angles/],
  ["a stretched VTI", withGrid('Direction="2 0 0 0 1 0 0 0 1"'), /unit vectors/],
  ["a VTI with a line end in a name", text.replace("Int16", "Int\n16"), /^[^\n]*type "Int\\n16"/],
  [
    "a VTI whose block leaves voxels unset",
    vti(small.dims, [base64Array([1, 12, 24, firstHalf.length], firstHalf)], "ZLib"),
    /last block/,
  ],
  [
    "a MetaImage of -1 dimensions",
    metaHeader(small.dims, "NDims = -1\nElementDataFile = LOCAL") + "x".repeat(24),
    /NDims/,
  ],
])("%s is refused", async (_, file, words) => {
  await expect(readImage(Buffer.from(file))).rejects.toThrow(words);
});

test.each([
  ["a.aim", { spacing: [1e-50, 1, 1] }],
  ["a.aim", { origin: [1e20, 0, 0] }],
  ["a.aim", { spacing: [1e-7, 1, 1], origin: [1000, 0, 0] }],
  ["a.nii", { spacing: [1e-50, 1, 1] }],
  ["a.nii", { origin: [1e39, 0, 0] }],
])("%s is not written with %o, which would come back as something else", async (name, geometry) => {
  await expect(imageBlob(name, { ...small, ...geometry })).rejects.toThrow(/cannot hold a spacing/);
});

test("encodeAim checks the geometry as writeImage does", () => {
  expect(() => encodeAim({ ...small, origin: [Number.NaN, 0, 0] })).toThrow(TrabeculaError);
});

test.each([0, 3, 255])(
  "a deflated DICOM file far larger than its header's limit is read (noise of %i)",
  async (mask) => {
    let state = 1;
    const data = new Uint8Array(3e6).map(() => {
      state = Math.imul(state, 1664525) + 1013904223;
      return (state >>> 24) & mask;
    });
    // The standard pads the stream to an even length.
    const file = Buffer.concat([dicom({ ...small, dims: [500, 600, 10], data }, "deflated"), Buffer.of(0)]);
    expect(bytesOf((await readImage(file)).data).equals(data)).toBe(true);
  },
);
