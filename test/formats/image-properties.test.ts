import { inflateSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readImage } from "../../src/formats/image.js";
import { encodePng } from "../../src/formats/png/write.js";
import { writeElementSetVtp, writeNodeSetVtp } from "../../src/formats/vtk/vtp.js";
import { writeVtu } from "../../src/formats/vtk/vtu.js";
import { meshImage } from "../../src/image/mesh.js";
import { nodeCoordinates } from "../../src/model/cells.js";
import { byteMutations, fuzzSettings, truncations, unlessRefused, wordMutations } from "../support/fuzz.js";
import { dicom, ENCODINGS, images, unevenImage } from "../support/image-encodings.js";
import { parseVtk } from "../support/vtk.js";
import { collectBytes } from "../support/written-bytes.js";

const IDENTITY = [1, 0, 0, 0, 1, 0, 0, 0, 1];

/** To single precision, in which NIfTI and AIM hold geometry. */
function expectClose(actual, expected) {
  const errors = expected.map((value, at) => Math.abs(actual[at] - value) / Math.max(1, Math.abs(value)));
  expect(Math.max(...errors)).toBeLessThan(5e-7);
}

function isConsistent({ dims, spacing, origin, direction = IDENTITY, data }) {
  return (
    dims.every((count) => Number.isInteger(count) && count > 0) &&
    data.length === dims[0] * dims[1] * dims[2] &&
    spacing.every((edge) => edge > 0) &&
    [...spacing, ...origin, ...direction].every(Number.isFinite)
  );
}

describe.each(ENCODINGS)("$name", (encoding) => {
  const { name, encode, keeps = [], changesType, hasText, mayBeCut, options } = encoding;

  test("gives back any image", () =>
    fc.assert(
      fc.asyncProperty(images(encoding), async (image) => {
        const read = await readImage(await encode(image), options);
        expect(read.dims).toEqual(image.dims);
        expect(read.data.findIndex((value, voxel) => !Object.is(value, image.data[voxel]))).toBe(-1);
        expect(read.data.length).toBe(image.data.length);
        if (!changesType) expect(read.data.constructor).toBe(image.data.constructor);
        for (const key of keeps) expectClose(read[key] ?? IDENTITY, image[key] ?? IDENTITY);
      }),
      fuzzSettings(name.startsWith("our") ? 20 : 6),
    ));

  test("cut at any byte, is refused or the same", async () => {
    const file = await encode(unevenImage(encoding));
    const whole = await readImage(file, options);
    for (const cut of truncations(file)) {
      const warnings = [];
      const read = await unlessRefused(() => readImage(cut, { ...options, onWarning: (line) => warnings.push(line) }));
      // Nothing can tell a last number that is cut short from a whole one.
      if (read && (mayBeCut || name === "text MetaImage"))
        expect(warnings).toEqual([expect.stringContaining("may be cut short")]);
      else if (read) expect(read, `cut at ${cut.length}`).toEqual(whole);
    }
  });

  test("changed anywhere, is refused or consistent", async () => {
    const file = await encode(unevenImage(encoding));
    await fc.assert(
      fc.asyncProperty(fc.oneof(byteMutations(file), ...(hasText ? [wordMutations(file)] : [])), async (changed) => {
        const read = await unlessRefused(() => readImage(changed, options));
        return !read || isConsistent(read);
      }),
      fuzzSettings(name.startsWith("AIM") ? 40 : 120),
    );
  });
});

test("a series is refused or the same when its last slice is cut at any byte", async () => {
  const layer = { ...unevenImage({}), dims: [3, 4, 1] };
  const slices = [0, 1, 2].map((z) => dicom(layer, "explicit", { "00200032": ["DS", [0, 0, z]] }));
  const whole = await readImage(slices);
  for (const cut of truncations(slices[2])) {
    expect((await unlessRefused(() => readImage(slices.with(2, cut)))) ?? whole, `cut at ${cut.length}`).toEqual(whole);
  }
});

test("VTU and VTP files hold any mesh, with its fields", () =>
  fc.assert(
    fc.asyncProperty(images({ types: [Uint8Array], values: fc.nat(3) }, 4), fc.boolean(), async (image, compress) => {
      const labels = [...image.data].filter(Boolean);
      fc.pre(labels.length > 0);
      const { mesh } = await meshImage(image, { connectivityFilter: "off" });
      const model = {
        mesh,
        nodeSets: new Map([["odd", Uint32Array.from({ length: mesh.nodes.count >> 1 }, (_, at) => 2 * at + 1)]]),
        elementSets: new Map([["all", Uint32Array.from(labels.keys())]]),
        solution: { nodeFields: new Map([["Place", { components: 3, values: nodeCoordinates(mesh) }]]) },
      };
      const parsed = async (write, ...name) =>
        parseVtk(await collectBytes((sink) => write(sink, model, ...name, { compress })));
      const [solid, nodes, surface] = [
        await parsed(writeVtu),
        await parsed(writeNodeSetVtp, "odd"),
        await parsed(writeElementSetVtp, "all"),
      ];
      for (const { Points, PointData } of [solid, nodes, surface]) expectClose(PointData.Place, Points.Points);
      expect(solid.CellData.MaterialID).toEqual(labels);
      expect(nodes.PointData.vtkOriginalPointIds).toEqual([...model.nodeSets.get("odd")]);

      // Each corner of each cell lies at that corner of its voxel.
      const [across, down] = image.dims;
      const voxels = [...image.data.keys()].filter((voxel) => image.data[voxel]);
      const corners = voxels.flatMap((voxel) =>
        [0, 1, 2, 3, 4, 5, 6, 7].flatMap((corner) =>
          [voxel % across, Math.floor(voxel / across) % down, Math.floor(voxel / across / down)].map(
            (index, axis) => image.origin[axis] + (index + ((corner >> axis) & 1)) * image.spacing[axis],
          ),
        ),
      );
      expectClose(
        solid.Cells.connectivity.flatMap((point) => solid.Points.Points.slice(3 * point, 3 * point + 3)),
        corners,
      );

      // The surface is closed: its faces walk each edge as often one way as the other.
      const around = surface.Polys.connectivity;
      const edges = around.map((point, at) => [point, around[at % 4 === 3 ? at - 3 : at + 1]]);
      expect(edges.length).toBeGreaterThanOrEqual(24);
      expect(edges.map(String).sort()).toEqual(edges.map((edge) => String(edge.toReversed())).sort());
    }),
    fuzzSettings(12),
  ));

test("a PNG file holds any picture", () => {
  const side = fc.integer({ min: 1, max: 40 });
  const colour = fc.tuple(fc.nat(255), fc.nat(255), fc.nat(255));
  const pictures = fc.tuple(side, side, fc.array(colour, { minLength: 1, maxLength: 256, size: "max" }));
  fc.assert(
    fc.property(pictures, fc.uint8Array({ minLength: 1 }), ([width, height, palette], pattern) => {
      const pixels = new Uint8Array(width * height).map((_, at) => pattern[at % pattern.length] % palette.length);
      const file = Buffer.from(encodePng({ width, height, pixels, palette }));
      const chunks = {};
      for (let at = 8; at < file.length; at += 12 + file.readUInt32BE(at)) {
        const body = file.subarray(at + 4, at + 8 + file.readUInt32BE(at));
        let sum = -1;
        for (const byte of body) {
          sum ^= byte;
          for (let bit = 0; bit < 8; bit++) sum = (sum >>> 1) ^ (sum & 1 ? 0xedb88320 : 0);
        }
        expect(file.readInt32BE(at + 4 + body.length)).toBe(~sum);
        chunks[body.toString("latin1", 0, 4)] = body.subarray(4);
      }
      expect(Object.keys(chunks)).toEqual(["IHDR", "PLTE", "IDAT", "IEND"]);
      expect([chunks.IHDR.readUInt32BE(0), chunks.IHDR.readUInt32BE(4)]).toEqual([width, height]);
      expect([...chunks.PLTE]).toEqual(palette.flat());
      const rows = Array.from({ length: height }, (_, y) => [0, ...pixels.subarray(y * width, (y + 1) * width)]);
      expect([...inflateSync(chunks.IDAT)]).toEqual(rows.flat());
    }),
    fuzzSettings(20),
  );
});
