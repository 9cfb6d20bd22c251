// Importing this points WebGPU at SwiftShader alone, so that tests see one software adapter on every machine.
// With TRABECULA_TEST_GPU, they run on the adapter of that name instead.
import { existsSync, realpathSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { test } from "vitest";
import { testWith } from "./programs.js";

const DRIVER = "vk_swiftshader_icd.json";

/** Debian's `chromium` is a script in bin, and its files lie in lib/chromium. Other builds keep them together. */
function findDriver() {
  const programs = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "chromium"));
  return programs
    .filter((program) => existsSync(program))
    .map((program) => dirname(realpathSync(program)))
    .flatMap((folder) => [join(folder, DRIVER), join(folder, "../lib/chromium", DRIVER)])
    .find((path) => existsSync(path));
}

const driver = process.env.TRABECULA_VULKAN_DRIVER || findDriver() || join("/usr/lib/chromium", DRIVER);

export const chosenAdapter = process.env.TRABECULA_TEST_GPU;

// Spawned commands inherit these.
if (!chosenAdapter) Object.assign(process.env, { VK_ICD_FILENAMES: driver, VK_DRIVER_FILES: driver });
process.env.XDG_RUNTIME_DIR ||= tmpdir();

/** Dawn finds the driver through Vulkan's loader, which Chromium does not bring along. */
export const testOnGpu = chosenAdapter ? test : testWith(driver, "library:libvulkan.so.1");
