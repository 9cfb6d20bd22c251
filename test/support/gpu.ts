// Importing this points WebGPU at SwiftShader alone, so that tests see one software adapter on every machine.
import { existsSync, realpathSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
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

/** What a spawned command needs beside the rest of `process.env`, which has it too. */
export const GPU_ENV = {
  VK_ICD_FILENAMES: driver,
  VK_DRIVER_FILES: driver,
  XDG_RUNTIME_DIR: process.env.XDG_RUNTIME_DIR || tmpdir(),
};
Object.assign(process.env, GPU_ENV);

/** Dawn finds the driver through Vulkan's loader, which Chromium does not bring along. */
export const testOnGpu = testWith(driver, "library:libvulkan.so.1");
