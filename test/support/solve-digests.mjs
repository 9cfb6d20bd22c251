// Solves a porous sample of size argv[3] on the built package with argv[2] threads, and prints a hash of each result's bits.
import { createHash } from "node:crypto";
import * as trabecula from "../../dist/node/index.js";

function digest({ nodeFields, elementFields, gaussPointFields = [] }) {
  const fields = [...nodeFields, ...elementFields, ...gaussPointFields];
  return fields.map(([name, { values }]) => `${name} ${createHash("sha256").update(values).digest("hex")}`);
}

const options = { threads: Number(process.argv[2]) };
const { mesh } = await trabecula.meshImage(trabecula.sampleImage({ size: Number(process.argv[3]) }));
const bone = { name: "bone", type: "VonMisesIsotropic", E: 6829, nu: 0.3, Y: 50 };
const model = trabecula.standardTest(mesh, trabecula.homogeneousMaterials(mesh, bone), { test: "uniaxial" });

try {
  const materials = trabecula.homogeneousMaterials(mesh);
  const linear = await trabecula.solve({ ...model, materials }, options);
  const plastic = await trabecula.solve(model, { ...options, steps: 2 });
  const derived = await trabecula.deriveFields(
    { ...model, materials },
    linear.nodeFields.get("Displacement").values,
    options,
  );
  const report = {
    bits: [linear, plastic, derived].map(digest),
    iterations: [linear, plastic].map(({ solver }) => solver.iterations),
    yielded: plastic.path.at(-1).yieldedElements,
    peakBytes: linear.solver.peakBytes,
    plasticBytes: plastic.solver.peakBytes,
    partitions: plastic.solver.partitions,
    residentBytes: 1024 * process.resourceUsage().maxRSS,
  };
  console.log(JSON.stringify(report));
} catch (error) {
  console.log(JSON.stringify({ error: error.message }));
}
