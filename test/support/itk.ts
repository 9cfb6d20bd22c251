/* An image as ITK describes it, to four decimals. */
import { runPython } from "./programs.js";

const rounded = (values) => values.map((value) => Math.round(value * 1e4) / 1e4 + 0);
const view = (dims, spacing, centre, direction, values) => ({
  dims,
  spacing: rounded(spacing),
  centre: rounded(centre),
  direction: rounded(direction),
  values,
});

export function itkView(paths) {
  const script = `
import json, sys, SimpleITK as sitk
images = [sitk.ReadImage(path) for path in sys.argv[1:]]
print(json.dumps([[i.GetSize(), i.GetSpacing(), i.GetOrigin(), i.GetDirection(), sitk.GetArrayFromImage(i).ravel().tolist()] for i in images]))`;
  return JSON.parse(runPython(script, ...paths)).map((parts) => view(...parts));
}

export function ourView({ dims, spacing, origin, direction = [1, 0, 0, 0, 1, 0, 0, 0, 1], data }) {
  const centre = origin.map((corner, axis) => corner + spacing[axis] / 2);
  return view(dims, spacing, centre, direction, [...data]);
}
