"""Times the Python package. Its arguments are a scan, the options as JSON, and how often to analyse it."""

import json
import sys
import time

import trabecula

path, options, count = sys.argv[1], json.loads(sys.argv[2]), int(sys.argv[3])
scan = trabecula.read_image(path)
milliseconds = []
for _ in range(count):
    start = time.perf_counter()
    result = trabecula.analyze(scan.array, spacing=scan.spacing, **options)
    milliseconds.append(1000 * (time.perf_counter() - start))
print(json.dumps({"reaction": result.reaction_force[2], "milliseconds": milliseconds}))
