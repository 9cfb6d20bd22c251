import { writeFileSync } from "node:fs";
import { join } from "node:path";
import screw from "../load-files/screw.yaml";
import tibia from "../load-files/tibia.yaml";

const TEXTS = { "tibia.yaml": tibia, "screw.yaml": screw };

/** Copies a file of examples/load-files into a folder, and gives its path there. */
export function copyLoadFile(name: keyof typeof TEXTS, folder: string): string {
  writeFileSync(join(folder, name), TEXTS[name]);
  return join(folder, name);
}
