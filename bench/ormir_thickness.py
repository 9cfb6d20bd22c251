"""Prints ORMIR-XCT's mean thickness of an image's bone, in mm, and the seconds that it took."""

import json
import sys
import time

import SimpleITK as sitk
from ormir_xct.core.util.hildebrand_thickness import calc_structure_thickness_statistics

image = sitk.ReadImage(sys.argv[1])
bone = sitk.GetArrayFromImage(image) != 0
spacing = image.GetSpacing()[::-1]

# Numba compiles on the first call, which is not timed.
calc_structure_thickness_statistics(bone[:16].copy(), spacing, 0)
start = time.perf_counter()
mean = calc_structure_thickness_statistics(bone, spacing, 0)[0]
print(json.dumps({"thickness": float(mean), "seconds": time.perf_counter() - start}))
