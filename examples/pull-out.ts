// Pulling a screw out of a block, from a load file. As a command:
//   trabecula analyze screw.nii --load_file screw.yaml
import { join } from "node:path";
import * as fe from "trabecula";
import { checkBetween, checkClose } from "./support/check.js";
import { copyLoadFile } from "./support/load-files.js";
import { outputFolder } from "./support/output.js";
import { drawScrew, SCREW } from "./support/specimens.js";

const [SHEAR_MODULUS, RING] = [6829 / 2.6, 5]; // MPa, mm
const folder = outputFolder();
const scan = join(folder, "screw.nii");
await fe.writeImage(scan, drawScrew());
const load_file = copyLoadFile("screw.yaml", folder);
const result = await fe.analyze(scan, { load_file, out: folder });

const [ring, head] = (result.regions ?? []).map(({ force }) => force[2]);
checkClose("Force on the ring, N", ring, -head, 1e-3);

// A rigid screw, in a sleeve of bone that is held all the way down, would be stiffer: 2π G h / ln(R / r).
const sleeve = (2 * Math.PI * SHEAR_MODULUS * SCREW.blockHeight) / Math.log(RING / SCREW.thread);
checkBetween("Pull-out stiffness, N/mm", result.stiffness ?? 0, 0, sleeve);
for (const { name, strain } of result.gauges ?? [])
  console.log(`Gauge ${name}: ${Math.round(1e6 * strain)} microstrain`);

// Bone that softens lets go. These constants are made up.
const [TENSION, COMPRESSION] = [50, 80]; // MPa
const pulled = await fe.analyze(scan, {
  load_file,
  displacement: 0.5,
  large_deformation: "on",
  plasticity: `quadric,${TENSION},${COMPRESSION}`,
  hardening: "0:1,0.01:1.1,0.1:0.3",
  damage: "0.85,8",
  stop_after_peak: 1,
});

// It is near the force that shears the bone along the cylinder around the thread.
const shearStrength = (2 * TENSION * COMPRESSION) / (TENSION + COMPRESSION) / Math.sqrt(3);
const shearing = shearStrength * 2 * Math.PI * SCREW.thread * (SCREW.blockHeight - 2.5);
checkBetween("Pull-out force, N", pulled.ultimateLoad ?? 0, 0.7 * shearing, 1.5 * shearing);
