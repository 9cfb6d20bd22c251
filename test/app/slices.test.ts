import { expect, test } from "vitest";
import { VIEW_AXES } from "../../src/analysis/views.js";
import { storedValue, unitOf } from "../../src/app/grey-units.js";
import { boxOfCrop, drawnCrop } from "../../src/app/slices/crop.js";
import { greySlice } from "../../src/app/slices/cut.js";
import { REGIONS } from "../../src/app/slices/types.js";
import { lacksThreshold, scanFacts, suggestedThreshold } from "../../src/app/worker/scan-facts.js";
import { preparedViews, solvedViews } from "../../src/app/worker/views.js";
import { analyzeInDetail, compare, fieldImage, sampleImage, thresholdImage } from "../../src/index.js";
import { prepareAnalysis } from "../../src/jobs/analyze/prepare.js";
import { madeBone, rawScan } from "../support/raw-scans.js";
import { imageOf } from "../support/shapes.js";

const calibration = {
  muScaling: 4096,
  muWater: 0.25,
  densitySlope: 1600,
  densityIntercept: -400,
  densityUnit: "mg HA/ccm",
};
const shape = imageOf([20, 16, 18], [0.1, 0.12, 0.15], (x, y) =>
  Number(x > 2 && x < 16 && y > 3 && (y < 8 || (x < 9 && y < 14))),
);
/** An L that stands along z, away from the origin. No two neighbours have one value. */
const scan = {
  ...shape,
  origin: [3, -2, 7],
  calibration,
  data: Int16Array.from(shape.data, (isBone, at) => (isBone ? 3000 : 1000) + ((at * 37) % 401)),
};
const THRESHOLD = { threshold: 2200, threshold_unit: "native", threads: 1 };

/** All layers of a frame, with the scan's value and the overlay's in each cell. */
function cellsOf(slicer, frame, along, layers, image = scan) {
  const size = VIEW_AXES[along].map((axis) => frame.grid.dims[axis]);
  return Array.from({ length: frame.grid.dims[along] }, (_, layer) => {
    const request = { frame, along, layer, first: [0, 0], size, stride: 1, ...layers };
    const [grey, { values, scale, regions }] = [greySlice(image, request), slicer.slice(request)];
    return Array.from(grey, (stored, at) => ({
      stored,
      value: values?.[at],
      name: scale?.names?.[values[at]],
      region: regions?.[at],
    }));
  }).flat();
}

const share = (cells, holds) => cells.filter(holds).length / cells.length;

test.each([
  [{}, ["scan"], 1],
  [{ spacing: [0.2, 0.2, 0.3], crop: "x=5:14,z=2:11" }, ["scan"], 1],
  [{ end_cap_thickness: 0.45 }, ["scan"], 1],
  [{ rotate: [90, 0, 90], test_axis: "x" }, ["model", "scan"], 1],
  [{ rotate: [0, 0, 30], crop: "z=3:15" }, ["model", "scan"], 0.93],
])(
  "with %j the model lies on the scan's bright voxels, in every frame and along every axis",
  async (options, ids, least) => {
    const prepared = await prepareAnalysis(scan, { ...THRESHOLD, ...options });
    const { slicer } = preparedViews(prepared);
    const { frames, initial } = slicer.describe();
    expect(frames.map(({ id }) => id)).toEqual(ids);
    for (const [frame, along] of frames.flatMap((one) => [0, 1, 2].map((axis) => [one, axis]))) {
      const cells = cellsOf(slicer, frame, along, { overlay: initial });
      const [bone, caps] = ["Bone (127)", "End cap"].map((wanted) => cells.filter(({ name }) => name === wanted));
      expect(share(bone, ({ stored }) => stored >= 3000)).toBeGreaterThanOrEqual(least);
      if (frame === frames[0])
        expect([bone.length, bone.length + caps.length]).toEqual([
          prepared.bone.count,
          prepared.model.mesh.elements.count,
        ]);
    }
  },
);

test("a field lies on the voxels that its image has it on", async () => {
  const detail = await analyzeInDetail(scan, { ...THRESHOLD, crop: "x=4:15,z=1:9" });
  const { slicer } = solvedViews(detail);
  const { frames, initial } = slicer.describe();
  const cells = cellsOf(slicer, frames[0], 2, { overlay: initial });
  expect(Float32Array.from(cells, ({ value }) => value || 0)).toEqual(fieldImage(detail, "sed").data);
});

test("a large slice is thinned to every nth cell of the part in view", () => {
  const frame = {
    grid: scan,
    scan: { grid: scan, toScan: { rotation: [1, 0, 0, 0, 1, 0, 0, 0, 1], translation: [0, 0, 0] } },
  };
  const values = greySlice(scan, { frame, along: 0, layer: 5, first: [2, 1], size: [2, 2], stride: 3 });
  const at = (y, z) => scan.data[(z * 16 + y) * 20 + 5];
  expect([...values]).toEqual([at(2, 1), at(5, 1), at(2, 4), at(5, 4)]);
});

test("contours and maps of thickness lie on the compartments that were meshed", async () => {
  const raw = rawScan(madeBone({ radius: 2.2, wall: 0.5 }), { size: [7, 7, 0.8] }).scan;
  expect(await lacksThreshold(raw, {})).toBe(false);
  const { slicer } = preparedViews(await prepareAnalysis(raw, { morphometry: true, crop: "z=2:11", threads: 1 }));
  const [frame] = slicer.describe().frames;
  const cells = cellsOf(slicer, frame, 2, { overlay: "material", hasContours: true }, raw);
  const regionsOf = (some) => [...new Set(some.map(({ region }) => region))];
  expect(regionsOf(cells.filter(({ name }) => name === "Cortical bone (127)"))).toEqual([REGIONS.cortical]);
  expect(regionsOf(cells.filter(({ name }) => name === "Trabecular bone (100)"))).toEqual([REGIONS.trabecular]);
  const thick = cellsOf(slicer, frame, 2, { overlay: "map:ctTh", hasContours: true }, raw).filter(
    ({ value }) => value > 0,
  );
  expect(regionsOf(thick)).toEqual([REGIONS.cortical]);
});

test("two visits share one frame, in which resorbed bone is the baseline's and no longer the follow-up's", async () => {
  const solved = [];
  const scans = ["baseline", "followup"].map((visit) => sampleImage({ size: 40, visit }));
  await compare(scans, { threads: 1, onDetail: (detail, added) => solved.push({ detail, added }) });
  const visit = { maps: solved[1].added.map(({ draw }) => draw()), toBaseline: solved[0].detail.pose.toScan };
  const slicers = solved.map(({ detail }) => solvedViews(detail, visit).slicer);
  const { grid } = slicers[0].describe().frames[0];
  const [before, after] = slicers.map((slicer, at) =>
    cellsOf(slicer, { ...slicer.describe().frames[0], grid }, 2, { overlay: "remodelling" }, scans[at]),
  );
  expect(after.map(({ name }) => name)).toEqual(before.map(({ name }) => name));
  const lost = before.flatMap(({ name, stored }, at) => (name === "Resorbed" ? stored - after[at].stored : []));
  expect(lost.length).toBeGreaterThan(10);
  expect(share(lost, (fall) => fall > 0)).toBeGreaterThan(0.95);
});

test("the histogram counts every voxel, and the suggestion is the command line's otsu", async () => {
  const { counts, range, greyUnit } = scanFacts(scan);
  const below = counts.slice(0, Math.floor((counts.length * (2200 - range[0])) / (range[1] - range[0])));
  const sum = (values) => values.reduce((total, value) => total + value, 0);
  expect([sum(counts), sum(counts) - sum(below), greyUnit]).toEqual([scan.data.length, sum(shape.data), "density"]);
  expect(suggestedThreshold(scan)).toBe(
    (await prepareAnalysis(scan, { threshold: "otsu", threshold_unit: "native" })).settings.threshold,
  );
  expect(scanFacts(shape).greyUnit).toBeUndefined();
});

test.each([
  [{ spacing: [0.02, 0.02, 0.02] }, true],
  [{ spacing: [0.02, 0.02, 0.02], gaussian_sigma: 1, mask: "mask.nii" }, true],
  [{ threshold: 1 }, false],
  [{ protocol: "vertebra" }, false],
  [{ density_law: "femur" }, false],
  [{ material_table: "homminga" }, false],
])("with %j a threshold is suggested: %s", async (options, isSuggested) => {
  expect(await lacksThreshold(scan, options)).toBe(isSuggested);
});

test.each([
  ["HU", 2100],
  ["density", 850],
])("a threshold in %s tints the voxels that it segments", (unit, threshold) => {
  const stored = storedValue(unitOf(scanFacts(scan), unit), threshold);
  const { data } = thresholdImage(scan, { min: threshold }, { unit });
  expect(Array.from(scan.data, (value) => value >= stored)).toEqual(Array.from(data, Boolean));
  expect(unitOf(scanFacts({ ...scan, calibration: undefined }), unit)).toBeUndefined();
});

test("a drawn crop is in whole voxels of the scan, and leaves the third axis as it was typed", () => {
  const crop = drawnCrop(scan, "z=20%:80%, x=1:3", 2, [
    [4.21, -1.51, 0],
    [2, -0.8, 0],
  ]);
  expect(crop).toBe("x=0:12,y=4:10,z=20%:80%");
  expect(boxOfCrop(scan, crop)).toMatchObject({ dims: [12, 6, 18], origin: [3, expect.closeTo(-1.52), 7] });
  expect([boxOfCrop(scan, "x=0:99"), boxOfCrop(scan, "x=")]).toEqual([undefined, undefined]);
});
