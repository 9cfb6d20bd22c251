// NIfTI headers that contradict themselves, and labels that were rescaled on saving.
import { join } from "node:path";
import { expect } from "vitest";
import { readImage } from "../../src/formats/image.js";
import { scratchFolder } from "../support/command.js";
import { itkView, ourView } from "../support/itk.js";
import { runPython, testWith } from "../support/programs.js";

const folder = scratchFolder();
const at = (name) => join(folder, `${name}.nii`);
const test = testWith("python:nibabel", "python:SimpleITK");

const PRELUDE = `
import json, os, sys, numpy as np, nibabel as nib
os.chdir(sys.argv[1])
def affine(edge=0.02, angle=0, shift=0):
    turn = nib.eulerangles.euler2mat(angle, angle / 3)
    return nib.affines.from_matvec(turn * edge, [shift, 2 * shift, 3])
def save(name, qform, qcode, sform, scode):
    image = nib.Nifti1Image(np.arange(24, dtype="u1").reshape(4, 3, 2), None)
    image.header.set_qform(qform, qcode); image.header.set_sform(sform, scode)
    nib.save(image, name + ".nii")
    return name
`;
const python = (script) => runPython(PRELUDE + script, folder).trim();

test("a voxel size that pixdim and the sform dispute must be given", async () => {
  python(`
save("stale", affine(), 0, affine(1), 2); save("both", affine(1), 1, affine(), 1); save("slight", affine(), 1, affine(0.0201), 1)
save("rounded", affine(0.0607), 1, affine(0.060699, 0.7), 1)
sheared = affine(); sheared[0, 1] = 0.004
save("sheared", affine(), 1, sheared, 2)`);
  const message = expect.stringMatching(
    /0.02 x 0.02 x 0.02 mm by its pixdim, but 1 x 1 x 1 mm by its sform.*--spacing/,
  );
  await expect(readImage(at("stale"))).rejects.toMatchObject({ name: "MissingSpacingError", message });
  for (const name of ["both", "slight"]) await expect(readImage(at(name))).rejects.toThrow("by its sform");
  const spacing = [0.02, 0.02, 0.02];
  expect(await readImage(at("stale"), { spacing })).toMatchObject({ spacing, origin: [-0.01, -0.01, 2.99] });
  for (const edge of (await readImage(at("rounded"))).spacing) expect(edge).toBeCloseTo(0.060699, 7);
  await expect(readImage(at("sheared"), { spacing })).rejects.toThrow(/qform.*sform/);
});

test("of a qform and an sform, the one counts that does in ITK", async () => {
  const names = python(`
for qcode in 0, 1, 2:
    for scode in 0, 1, 2, 4:
        for name, sform in ("same", affine(angle=0.4)), ("moved", affine(angle=0.4, shift=5)), ("turned", affine(angle=2, shift=1)):
            print(save(f"{name}{qcode}{scode}", affine(angle=0.4), qcode, sform, scode))`);
  const paths = names.split("\n").map(at);
  for (const [index, view] of itkView(paths).entries())
    expect(ourView(await readImage(paths[index])), paths[index]).toEqual(view);
});

test("labels that nibabel rescaled are the labels that they were, and grey values stay", async () => {
  const cases = JSON.parse(
    python(`
cases = []
def rescale(values, kind, is_labels, form=nib.Nifti1Image, ending=".nii"):
    name = f"rescaled{len(cases)}{ending}"
    image = form(np.array(values, float).reshape(-1, 1, 1), affine()); image.set_data_dtype(kind); nib.save(image, name)
    cases.append([name, is_labels, list(values) if is_labels else nib.load(name).get_fdata().ravel().tolist()])
random = np.random.default_rng(1)
for kind in "u1 i1 u2 i2 i4".split():
    for labels in [0, 100, 127], [0, 1], [5, 1, 2], [0, 1000], [0, 3, 7, 90, 100, 113], range(118): rescale(labels, kind, True)
    for top in 1, 100, 250, 3000: rescale([0, top, *random.uniform(0, top, 150)], kind, False)
    rescale([0, 0.5, 1], kind, False); rescale([0, 6829.4], kind, False); rescale(range(-300, 300), kind, False)
rescale([0, 100, 127], "i2", True, nib.Spm2AnalyzeImage, ".hdr")
print(json.dumps(cases))`),
  );
  for (const [name, isLabels, expected] of cases) {
    const { data } = await readImage(join(folder, name));
    if (isLabels) expect([...data], name).toEqual(expected);
    else
      expect(
        Math.max(...expected.map((value, voxel) => Math.abs(data[voxel] - value) / (1 + Math.abs(value)))),
        name,
      ).toBeLessThan(1e-7);
  }
});
