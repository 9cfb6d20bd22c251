// A force through the joint surfaces of a curved bone, and a strain gauge on each side of its shaft. As a command:
//   trabecula analyze tibia.nii --load_file tibia.yaml --youngs_modulus 17000
import { join } from "node:path";
import * as fe from "trabecula";
import { checkBetween, checkClose } from "./support/check.js";
import { copyLoadFile } from "./support/load-files.js";
import { outputFolder } from "./support/output.js";
import { drawTibia, TIBIA } from "./support/specimens.js";

const [E, FORCE] = [17_000, -10]; // MPa, N
const folder = outputFolder();
const scan = join(folder, "tibia.nii");
await fe.writeImage(scan, drawTibia());
const load_file = copyLoadFile("tibia.yaml", folder);
const { regions = [], gauges = [] } = await fe.analyze(scan, { load_file, youngs_modulus: E, out: folder });

checkClose("Force on the ankle, N", regions[0].force[2], -FORCE, 1e-3);

// Bending stretches one side as much as it shortens the other, so their mean is that of plain compression.
const { outer, inner, bow } = TIBIA;
const [convex, concave] = gauges.map(({ strain }) => 1e6 * strain);
const area = Math.PI * (outer ** 2 - inner ** 2);
checkClose("Mean of the gauges, microstrain", (convex + concave) / 2, (1e6 * FORCE) / (E * area), 0.1);

// The force's arm is the whole bow if the joints are hinges, and half of it if they are clamps.
const hinged = (-1e6 * FORCE * bow * outer) / ((E * Math.PI * (outer ** 4 - inner ** 4)) / 4);
checkBetween("Bending strain, microstrain", (convex - concave) / 2, hinged / 2, hinged);
